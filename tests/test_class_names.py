"""A name in a traceback or a search should lead to one class."""

import ast
import json
from collections import Counter

from tests.support.processes import ROOT


def test_no_two_classes_share_a_name_unless_both_were_released():
    names = Counter(
        node.name
        for folder in ("app", "engine")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ClassDef)
    )
    release = ROOT / "tests/release/a895b0c"
    schemas = json.loads((release / "openapi.json").read_bytes())["components"]["schemas"]
    in_engine = json.loads((release / "names.json").read_bytes())["engine"]
    released_twice = schemas.keys() & in_engine
    assert [name for name, count in names.items() if count > 1 + (name in released_twice)] == []
