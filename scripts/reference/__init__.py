"""The pages of the manual that are written from the code: `make openapi` regenerates them."""

from pathlib import Path

from . import codes, commands, config, routes

FOLDER = Path(__file__).parents[2] / "docs" / "reference"
PAGES = {
    "routes.md": routes.page,
    "config.md": config.page,
    "commands.md": commands.page,
    "codes.md": codes.page,
}
