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


SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public logs and reference values beside the checkout."""
    return Shared(SHARED)
