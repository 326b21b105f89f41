from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """Other laboratories' measurements and expected results, which a user's clone lacks."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the folder of reference data is not beside this checkout")
    return folder
