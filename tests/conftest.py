from pathlib import Path

import pytest


class Shared(type(Path())):
    """A path that skips the test if it leads into a set of files that is not there."""

    def __truediv__(self, name):
        path = super().__truediv__(name)
        parts = path.relative_to(SHARED).parts
        needed = "/".join(parts[: 2 if parts[0] == "data" else 1])
        if not (SHARED / needed).exists():
            pytest.skip(f"needs ../shared/{needed}; docs/input.md says where the public logs are")
        return path if needed == "data" else Path(path)

    def glob(self, pattern, **options):
        """The matches, of which there must be one: a loop over none would check nothing."""
        found = sorted(Path(self).glob(pattern, **options))
        if not found:
            pytest.skip(f"needs {pattern} in ../shared")
        return found


SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public logs and reference values beside the checkout."""
    return Shared(SHARED)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """`pytest -m shared` selects the tests that read ../shared."""
    for item in items:
        if "shared" in item.fixturenames:
            item.add_marker(pytest.mark.shared)
