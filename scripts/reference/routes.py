"""routes.md, from the OpenAPI document."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from .fields import HEADER, Definitions, FieldRow, Json, is_input
from .markdown import one_line, page_of, table
from .shared import also, shared_rows

_DOCUMENT = Path(__file__).parents[2] / "openapi" / "openapi.json"
_INTRODUCTION = """\
This page lists every route of the service, and every field of its requests and answers.
[Using the API](api.md) has the conventions, and [Warnings, errors and faults](codes.md) has the codes.

A route that has both `POST` and `GET` takes the same fields in the query of its `GET` form, with a
`preset`."""
# The routes for everyday use come first.
_FIRST = "/v1/advice", "/v1/chains", "/v1/deposits", "/v1/replay"


def page() -> str:
    document = json.loads(_DOCUMENT.read_text(encoding="utf-8"))
    schemas = document["components"]["schemas"]
    named = Definitions(schemas)
    rows = {name: named.rows(schema) for name, schema in schemas.items() if "properties" in schema}
    # Only whole requests and answers share fields. A small object is easier to read with all of its own.
    requests = shared_rows(rows[name] for name in rows if name.endswith("Request"))
    answers = shared_rows(rows[name] for name in rows if name.endswith("Response"))
    objects = (
        part
        for name, schema in schemas.items()
        if "enum" not in schema
        for part in _object(name, schema, named, requests if is_input(schema) else answers)
    )
    paths = sorted(document["paths"], key=lambda path: [not path.startswith(each) for each in _FIRST])
    return page_of(
        "Routes and fields",
        _INTRODUCTION,
        "## Routes",
        *(part for path in paths for part in _route(path, document["paths"][path], named)),
        "## Common fields of requests",
        table(HEADER, requests),
        "## Common fields of answers",
        table(HEADER, answers),
        "## Objects",
        *objects,
    )


def _route(path: str, methods: Json, named: Definitions) -> Iterator[str]:
    operation = methods.get("post") or methods["get"]
    yield f"### `{', '.join(methods).upper()} {path}`"
    yield f"**{operation['summary']}** — {one_line(operation['description'])}"
    bodies = {"Request": operation.get("requestBody", {}), "Answer": operation["responses"]["200"]}
    schemas = {
        label: body.get("content", {}).get("application/json", {}).get("schema", {})
        for label, body in bodies.items()
    }
    yield " ".join(f"{label}: {named.type_of(each)}." for label, each in schemas.items() if "$ref" in each)
    query = (
        named.row(each["name"], each | each["schema"], is_required=bool(each.get("required")), is_input=True)
        for each in operation.get("parameters", ())
        if each["in"] == "query"
    )
    yield table(("In the query", *HEADER[1:]), query)


def _object(name: str, schema: Json, named: Definitions, shared: Sequence[FieldRow]) -> Iterator[str]:
    yield f"### {name}"
    yield one_line(schema.get("description", ""))
    if "properties" not in schema:
        yield f"It is {named.type_of(schema)}."
        return
    rows, shared = named.rows(schema), shared if name.endswith(("Request", "Response")) else ()
    yield table(HEADER, (row for row in rows if row not in shared))
    kind = "requests" if is_input(schema) else "answers"
    yield also(rows, shared, f"[common fields](#common-fields-of-{kind})")
