"""Jobs whose results were calculated independently, some on other laboratories' measurements."""

import json
from pathlib import Path

import pytest

import metrotc as mt
from metrotc.report.as_json import to_dict

FOUND = sorted(
    path.parent.name
    for path in Path(__file__).resolve().parents[3].glob("shared/cases/*/expected.json")
)


@pytest.mark.parametrize("name", FOUND or ["absent"])
def test_case(shared, name):
    folder = shared / "cases" / name
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    if "error" in expected:
        with pytest.raises(mt.InputError) as error:
            mt.run_job(folder)
        assert all(word in str(error.value) for word in expected["error"])
        return
    results = to_dict(mt.run_job(folder))["results"]
    for key, wanted in expected["results"].items():
        assert results[key]["value"] == pytest.approx(wanted["value"], abs=wanted["tolerance"])
        if "u" in wanted:
            assert results[key]["u"] == pytest.approx(wanted["u"], rel=0.02)
        rows = {row["name"]: row["contribution"] for row in results[key]["budget"]}
        for row, size in wanted.get("budget", {}).items():
            assert rows[row] == pytest.approx(size, rel=0.05, abs=0.02 * wanted["u"])
