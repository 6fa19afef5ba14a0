from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of public logs and reference values beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the public order logs in ../shared; see docs/input.md")
    return folder
