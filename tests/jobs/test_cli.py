import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from helpers import metrotc
from jsonschema import Draft202012Validator

import metrotc as mt
from metrotc.examples import summaries


def strict(line):
    return json.loads(line, parse_constant=pytest.fail)


def test_the_terminal_leads_with_the_answer_then_the_budget_then_warnings(folder):
    job = folder / "job.toml"
    job.write_text(
        job.read_text(encoding="utf-8").replace("45.0 degC", "70 degC"), encoding="utf-8"
    )
    assert "spectrum, scale" not in metrotc("run", job).stdout
    text = metrotc("run", job, "--full-budget").stdout
    order = ["Isc = (", "Budget of Isc", "spectrum, shape", "spectrum, scale", "extrapolated to 70"]
    places = [text.index(part) for part in order]
    assert places == sorted(places)


def test_json_is_in_coherent_si(folder):
    result = strict(metrotc("run", folder, "--json").stdout)
    isc = result["results"]["isc"]
    assert (result["format"], result["procedure"], isc["unit"]) == (2, "isc", "A")
    assert 0.15 < isc["value"] < 0.17
    assert isc["U"] == pytest.approx(isc["k"] * isc["u"])
    assert sum(row["contribution"] ** 2 for row in isc["budget"]) == pytest.approx(isc["u"] ** 2)
    assert sum(row["share"] for row in isc["budget"]) == pytest.approx(1)


def test_a_failed_job_does_not_stop_the_others(folder):
    done = metrotc("run", folder / "missing.toml", folder / "job.toml", "--json")
    first, second = map(strict, done.stdout.splitlines())
    assert done.exit_code == 2
    assert "missing.toml" in first["error"]
    assert "isc" in second["results"]
    assert "Traceback" not in done.stderr


def test_an_unseeded_run_can_be_repeated_on_other_workers(folder):
    first = strict(metrotc("run", folder, "--json", "--monte-carlo", "3e2").stdout)
    again = metrotc(
        "run", folder, "--json", "--monte-carlo", 300, "--seed", first["seed"], "--workers", 1
    )
    assert strict(again.stdout)["results"] == first["results"]


@pytest.mark.parametrize("draws", ["many", "5", "1e12", "nan", "2.5"])
def test_a_bad_number_of_draws(folder, draws):
    done = metrotc("run", folder, "--monte-carlo", draws)
    assert (done.exit_code, "draws" in done.stderr) == (2, True)


def test_mismatch_from_three_files(folder):
    files = ["--test", folder / "test_qe.csv", "--reference", folder / "reference_qe.csv"]
    done = metrotc("mismatch", *files, "--source", folder / "xenon.csv", "--json")
    test, reference = (mt.read_responses(path) for path in files[1::2])
    expected = mt.mismatch(test, reference, mt.read_spectrum(folder / "xenon.csv")).m
    assert strict(done.stdout)["results"]["mismatch"]["value"] == pytest.approx(expected)
    flat = metrotc("mismatch", *files[:3], "flat", "--source", folder / "xenon.csv")
    assert (flat.exit_code, "flat detector" in flat.stderr) == (2, True)


@pytest.mark.parametrize("name", summaries())
def test_every_example_runs_with_a_budget(name, tmp_path):
    assert name in metrotc("example").stdout
    assert metrotc("example", name, tmp_path).exit_code == 0
    result = strict(metrotc("run", tmp_path / "job.toml", "--json").stdout)
    assert result["uncertainty_stated"]
    # The published table gives no uncertainty for the calibration, the lamp or the two responses.
    assert len(result["left_out"]) == (4 if name == "published" else 0)
    assert all(entry["value"] is not None for entry in result["results"].values())


def test_an_example_overwrites_nothing(tmp_path):
    (tmp_path / "job.toml").write_text("mine")
    assert metrotc("example", "isc", tmp_path).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert "Did you mean 'published'" in metrotc("example", "publishd", tmp_path).stderr


def test_the_schema_accepts_the_examples_and_finds_a_misspelt_key():
    schema = Draft202012Validator(json.loads(metrotc("schema").stdout))
    for path in sorted(Path(mt.__file__).with_name("examples").rglob("job.toml")):
        job = tomllib.loads(path.read_text(encoding="utf-8"))
        assert [error.message for error in schema.iter_errors(job)] == [], path
        assert not schema.is_valid(job | {"titel": "x"})


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "pint"}),
        (["run", "job.toml"], {"matplotlib", "emcee", "pvlib", "pandas", "typst"}),
    ],
)
def test_heavy_libraries_load_only_when_needed(folder, arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "metrotc", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & unwanted
