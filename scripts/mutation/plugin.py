"""A pytest plugin for the runs against each mutant, where only the first failure matters."""

import pytest
from hypothesis import Phase, settings


def pytest_collection() -> None:
    """A failing example need not be made smaller, which takes far longer than finding it."""
    settings.register_profile("mutation", settings.default, phases=[Phase.explicit, Phase.generate])
    settings.load_profile("mutation")


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """Quick tests go first. Of the slow ones, only those that need no other process stay."""
    slow = [item for item in items if item.get_closest_marker("slow")]
    in_process = [item for item in slow if item.nodeid.startswith(("tests/engine/", "tests/simulation/"))]
    items[:] = [item for item in items if item not in slow] + in_process
