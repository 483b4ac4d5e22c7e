"""axe-core's checks of accessibility. Tests that use them are marked `installs`."""

import shutil
from pathlib import Path

from tests.support.installs import run
from tests.support.processes import require

_PACKAGE = Path(__file__).with_name("axe_package")


def install_axe(folder):
    """Its source."""
    shutil.copytree(_PACKAGE, folder, dirs_exist_ok=True)
    run(require("npm"), "ci", "--ignore-scripts", "--no-audit", "--no-fund", cwd=folder)
    return (folder / "node_modules/axe-core/axe.min.js").read_text()


def violations(page, axe):
    """Those of the whole page in both themes, a line each.

    The source goes in through the debugger, so the page keeps its content security policy."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(axe)
    found = []
    for theme in ("dark", "light"):
        page.emulate_media(color_scheme=theme)
        # To preload, it would fetch the style sheets, which the policy forbids.
        rules = page.evaluate(
            "axe.run({preload: false, resultTypes: ['violations']}).then(r => r.violations)"
        )
        found += [f"{theme}: {rule['id']} at {node['target']}" for rule in rules for node in rule["nodes"]]
    return found
