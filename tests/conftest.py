import os
import shutil
from pathlib import Path

import pytest

# What is printed must not depend on the terminal in which the tests run.
os.environ.pop("COLUMNS", None)


@pytest.fixture(scope="session")
def shared():
    """Other laboratories' measurements and expected results, which a user's clone lacks."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the folder of reference data is not beside this checkout")
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    names = "chromium", "chromium-browser", "google-chrome"
    if (program := next(filter(None, map(shutil.which, names)), None)) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        yield chromium
        chromium.close()
