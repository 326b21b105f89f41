"""Jobs on several workers give what they give one by one."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from report.jobs_for_reports import CALIBRATION, certificate, contents, write_job

from metrotc.errors import InputError
from metrotc.report import output
from metrotc.report.batch import run_jobs


def chain(folder, size="1 %"):
    """Job b takes the output of job a, and c stands alone."""
    jobs = [write_job(folder, CALIBRATION.replace("1 %", size), name=f"{n}.toml") for n in "abc"]
    text = write_job(folder, name="b.toml").read_text("utf-8")
    jobs[1].write_text(text.replace('"0.10662 A"', '{ result = "out/a", name = "isc" }'), "utf-8")
    return jobs


def test_a_job_takes_the_new_output_of_an_earlier_one(tmp_path, monkeypatch):
    """First there is no such output, and then there is a stale one."""
    monkeypatch.setattr(output, "all_documents", lambda result: {})
    for size in (1, 2):
        with ThreadPoolExecutor(3) as threads:
            jobs = chain(tmp_path, f"{size} %")
            results = run_jobs(jobs, out=tmp_path / "out", executor=threads)
        assert [result.path for result in results] == jobs
        budget = results[1].budgets["isc"]
        assert (budget.U / budget.value).m == pytest.approx(size / 100)


@pytest.mark.parametrize("jobs", ["job.toml", {"procedure": "isc"}, [1]])
def test_anything_but_a_list_of_paths_is_refused(jobs):
    with pytest.raises(InputError, match="list of the paths"):
        run_jobs(jobs)


@pytest.mark.parametrize(
    "more",
    [
        [],
        pytest.param(["--json"], marks=pytest.mark.slow),
        pytest.param(["--out", "out", "--monte-carlo", "1000", "--seed=1"], marks=pytest.mark.slow),
    ],
)
def test_the_command_prints_and_writes_the_same_bytes(tmp_path, more):
    def run(workers):
        folder = chain(tmp_path / workers)[0].parent
        write_job(folder, CALIBRATION.replace("reference cal", "α, cal"), certificate(), name="d")
        names = ["a.toml", "absent.toml", "b.toml", "d", "c.toml"]
        command = [sys.executable, "-m", "metrotc", "run", *names, *more, "--workers", workers]
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
        return done.returncode, done.stdout, done.stderr, contents(folder)

    alone = run("1")
    assert (alone[0], b"Polycrystalline" in alone[1], b"absent.toml" in alone[2]) == (2, True, True)
    assert run("2") == alone


@pytest.mark.slow
def test_dask_gives_the_same_bytes(tmp_path):
    from dask.distributed import Client

    options = {"monte_carlo": 1000, "seed": 1}
    run_jobs(chain(tmp_path / "alone"), out=tmp_path / "alone/out", **options)
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as own:
        jobs = chain(tmp_path / "dask")
        results = run_jobs(jobs, out=tmp_path / "dask/out", executor=own.get_executor(), **options)
    assert results[0]["isc"].m.value == pytest.approx(3.1903, abs=5e-5)
    assert contents(tmp_path / "dask") == contents(tmp_path / "alone")
