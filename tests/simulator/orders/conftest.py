import pytest


def pytest_collection_modifyitems(items):
    """Tiny logs look like parts of a day. The tests that are about a warning ask for it."""
    for item in items:
        if item.path.parent.name == "orders":
            item.add_marker(pytest.mark.filterwarnings("ignore::sim.errors.DataWarning"))
