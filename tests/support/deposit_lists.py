"""Lists of deposits for tests."""

import io
from pathlib import Path

from app.deposit_files import reader
from app.deposit_files.schemas import ListOptions

# Made-up rows, in the layouts of real programs.
EXPORTS = Path(__file__).parents[1] / "data" / "deposit-exports"


def read(content, **options):
    if isinstance(content, Path):
        content = content.read_bytes()
    data = content if isinstance(content, bytes) else content.encode()
    return reader.read(io.BytesIO(data), ListOptions(**options))
