import pytest

import metrotc as mt
from metrotc.examples import example_files, write_files


@pytest.fixture(scope="session")
def isc_files():
    return example_files("isc")


@pytest.fixture
def folder(tmp_path, isc_files):
    """The `isc` example, free to edit."""
    write_files(isc_files, tmp_path)
    return tmp_path


@pytest.fixture
def run(folder):
    """Run the example after replacing text in its job, with more text at its end."""

    def edited(*replacements, add="", budget=True, **options):
        text = (folder / "job.toml").read_text(encoding="utf-8")
        if not budget:
            replacements = (*replacements, ('include = ["laboratory.toml"]', ""))
            add = f'[fit]\nscatter = "ignore"\n{add}'
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        (folder / "edited.toml").write_text(f"{text}\n{add}", encoding="utf-8")
        return mt.run_job(folder / "edited.toml", **options)

    return edited
