"""A pytest plugin for the runs against each mutant, where only the first failure matters."""

import pytest
from hypothesis import Phase, settings

_IN_PROCESS = (
    "tests/engine/",
    "tests/app/following/test_conditions.py",
    "tests/simulation/test_simulation.py::test_every_answer_keeps_every_rule",
)


def pytest_collection() -> None:
    """A failing example need not be made smaller, which takes far longer than finding it."""
    settings.register_profile("mutation", settings.default, phases=[Phase.explicit, Phase.generate])
    settings.load_profile("mutation")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """Quick tests go first, and the simulation last. Slow tests that need another process are left out."""
    for item in items:
        if item.nodeid.startswith("tests/simulation/"):
            item.add_marker("slow")
    quick = [item for item in items if not item.get_closest_marker("slow")]
    slow = [item for item in items if item.get_closest_marker("slow")]
    items[:] = quick + [item for start in _IN_PROCESS for item in slow if item.nodeid.startswith(start)]
