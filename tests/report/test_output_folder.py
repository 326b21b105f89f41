import json
import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from helpers import metrotc
from report.jobs_for_reports import CALIBRATION, certificate, contents, write_job

from metrotc.errors import InputError
from metrotc.jobs.runner import run_job
from metrotc.report.folder.naming import folder_names
from metrotc.report.output import write_budget, write_certificate, write_output


def test_the_example_gives_every_file(example_output):
    assert set(contents(example_output)) >= {
        *("result.json", "archive.json", "manifest.json", "certificate.pdf", "certificate.xml"),
        *("report.pdf", "report.html", "budget.xlsx", "budget.csv", "budget.md", "budget.tex"),
        *("curves/dqdt_test.csv", "figures/spectra.svg", "figures/budget_isc.png"),
        *("inputs/job.toml", "inputs/budget.toml", "inputs/logo.svg", "inputs/xenon.csv"),
    }


def test_the_same_job_gives_the_same_bytes_anywhere(tmp_path):
    """In another process, place, time zone and matplotlib style, by another path to the job."""
    parts = CALIBRATION, certificate({"figures": None})
    write_job(tmp_path / "one", *parts)
    options = ["--out", "../first", "--monte-carlo", "2000", "--seed", "3", "--workers", "1"]
    environment = os.environ | {"TZ": "Pacific/Auckland", "PYTHONHASHSEED": "7"}
    subprocess.run(
        [sys.executable, "-m", "metrotc", "run", "job.toml", *options],
        cwd=tmp_path / "one",
        env=environment,
        check=True,
    )
    result = run_job(write_job(tmp_path / "other/place", *parts), monte_carlo=2000, seed=3)
    with matplotlib.rc_context({"font.size": 20, "axes.facecolor": "red"}):
        second = contents(write_output(result, tmp_path / "second"))
    first = contents(tmp_path / "first")
    assert [name for name in first | second if first.get(name) != second.get(name)] == []


def test_only_force_replaces_a_certificate_and_other_files_stay(tmp_path):
    job, out = write_job(tmp_path, CALIBRATION, certificate()), tmp_path / "out"
    assert metrotc("run", job, "--out", out).exit_code == 0
    (out / "letter.txt").write_text("Dear customer")
    before = contents(out)

    write_job(tmp_path, certificate({"enabled": "false"}))
    refused = metrotc("run", job, "--out", out)
    assert (refused.exit_code, "--force" in refused.stderr) == (2, True)
    with pytest.raises(InputError, match="exists already"):
        write_certificate(run_job(job), out / "certificate.pdf")
    assert contents(out) == before

    assert metrotc("run", job, "--out", out, "--force").exit_code == 0
    assert (out / "letter.txt").read_text() == "Dear customer"
    assert not {"certificate.pdf", "certificate.xml", "figures"} & {p.name for p in out.iterdir()}


def test_a_report_is_replaced_unless_somebody_has_edited_it(tmp_path, write_record):
    out = write_record(run_job(write_job(tmp_path, CALIBRATION)), tmp_path / "out")
    write_record(run_job(write_job(tmp_path)), out)
    assert not json.loads((out / "result.json").read_text())["uncertainty_stated"]
    (out / "result.json").write_text("my notes")
    with pytest.raises(InputError, match=r"result\.json: this file was edited"):
        write_record(run_job(tmp_path), out)


def test_an_input_is_never_replaced(tmp_path):
    job = write_job(tmp_path, head='include = ["budget.md"]')
    (tmp_path / "budget.md").write_text(CALIBRATION)
    with pytest.raises(InputError, match="would replace this input"):
        write_output(run_job(job), tmp_path, force=True)
    with pytest.raises(InputError, match="would replace this input"):
        write_budget(run_job(job), tmp_path / "budget.md")


def test_an_input_that_changed_since_the_run_is_recorded_as_it_was_read(tmp_path, write_record):
    job = write_job(tmp_path, CALIBRATION)
    result, read = run_job(job), job.read_bytes()
    write_job(tmp_path)
    assert (write_record(result, tmp_path / "out") / "inputs" / "job.toml").read_bytes() == read


def test_several_jobs_get_a_folder_each_and_a_failure_none(tmp_path):
    jobs = [write_job(tmp_path / name) for name in "abc"]
    write_job(tmp_path / "b", CALIBRATION, certificate({"number": None}))
    run = metrotc("run", *jobs, "--json", "--out", tmp_path / "out")
    assert run.exit_code == 2
    assert ["error" in json.loads(line) for line in run.stdout.splitlines()] == [False, True, False]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a", "c"]
    checked = metrotc("verify", tmp_path / "out")
    assert (checked.exit_code, checked.stdout.count(": verified")) == (0, 2)


@pytest.mark.parametrize(
    ("jobs", "names"),
    [
        (["x/one.toml", "x/two.toml"], ["one", "two"]),
        (["x/a/job.toml", "y/a/job.toml", "b/job.toml"], ["x-a", "y-a", "b"]),
        (["a/job.toml", "a/../a/job.toml", "A.toml"], ["a", "a-2", "A-3"]),
    ],
)
def test_folder_names(jobs, names):
    assert folder_names([Path(job) for job in jobs]) == names


def test_a_place_that_cannot_be_written_is_bad_input(tmp_path):
    result = run_job(job := write_job(tmp_path))
    assert "a folder is needed" in metrotc("run", job, "--out", job).stderr
    with pytest.raises(InputError, match="cannot be written"):
        write_budget(result, job / "budget.csv")
    with pytest.raises(InputError, match=r"\.xlsx, \.csv"):
        write_budget(result, tmp_path / "budget.ods")


def test_a_run_without_out_loads_no_library_of_the_reports(example):
    script = (
        "import sys, pint; from metrotc.cli import app\n"
        "before = set(sys.modules)  # pint loads dask where that is installed, and dask jinja2\n"
        "for more in [], ['--json']: app(['run', sys.argv[1], *more], standalone_mode=False)\n"
        "heavy = {'matplotlib', 'typst', 'jinja2', 'openpyxl'} & (sys.modules.keys() - before)\n"
        "sys.exit(str(heavy) if heavy else 0)"
    )
    run = subprocess.run([sys.executable, "-c", script, example.path], capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")
