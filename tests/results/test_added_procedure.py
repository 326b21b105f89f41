"""The procedure of docs/extending.md, installed as another package would be."""

import importlib
import json
import re
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import metrotc as mt
from metrotc.cli import app
from metrotc.jobs.schema import json_schema

PAGE = (Path(__file__).parents[2] / "docs" / "extending.md").read_text("utf-8")
SOURCE = next(b for b in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL) if "PROCEDURE" in b)
JOB = """
procedure = "shunt"
voltage = "15 mV"
resistance = "0.1000(1) ohm"
temperature = "25.3(1) degC"
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays a package out as an installer does: its module, and its metadata beside it."""

    def installed(package="my_laboratory", name="shunt", source=SOURCE):
        site = tmp_path / f"site-{package}"
        (record := site / f"{package}-1.2.dist-info").mkdir(parents=True)
        (site / f"{package}.py").write_text(source, "utf-8")
        (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.2\n")
        (record / "entry_points.txt").write_text(
            f"[metrotc.procedures]\n{name} = {package}:PROCEDURE\n"
        )
        monkeypatch.syspath_prepend(site)
        importlib.invalidate_caches()

    (tmp_path / "job.toml").write_text(JOB)
    yield installed
    sys.modules.pop("my_laboratory", None)


def test_an_added_procedure_gets_what_ours_get(install, tmp_path, write_record):
    install()
    answer = json.loads(CliRunner().invoke(app, ["run", str(tmp_path), "--json"]).stdout)
    isc = answer["results"]["isc"]
    assert (isc["value"], isc["u"]) == pytest.approx((0.15, 0.00015))
    assert isc["holds_under"]["conditions"] == {
        "temperature": pytest.approx({"basis": "measured", "value": 298.45, "unit": "K", "u": 0.1}),
        "spectrum": {"basis": "unknown"},
    }
    assert [each["key"] for each in answer["missing_contributions"]] == ["voltmeter"]
    assert answer["provenance"]["versions"]["my_laboratory"] == "1.2"
    assert mt.verify(write_record(mt.run_job(tmp_path), tmp_path / "out")).ok
    keys = json_schema()["$defs"]["ShuntJob"]["properties"]
    assert keys["voltage"]["description"] == "Across the shunt."


def test_a_procedure_that_is_absent_broken_or_there_twice_is_named(install, tmp_path):
    with pytest.raises(mt.InputError, match="another package, install that"):
        mt.run_job(tmp_path)
    install(source="import a_module_that_is_absent")
    with pytest.raises(mt.InputError, match="package my_laboratory cannot be loaded"):
        mt.run_job(tmp_path)
    install("other")
    with pytest.raises(mt.InputError, match="my_laboratory and other each add"):
        mt.run_job(tmp_path)


def test_a_package_cannot_replace_one_of_ours(install, tmp_path):
    install(name="isc")
    assert "mismatch" in mt.run_job(mt.write_example("published", tmp_path / "cell"))
