import hashlib
import json
import shutil
from pathlib import Path

import pytest
from report.jobs_for_reports import CALIBRATION, contents, write_job
from typer.testing import CliRunner

from metrotc.cli import app
from metrotc.errors import InputError
from metrotc.examples import write_example
from metrotc.gum.archive import load, save
from metrotc.gum.propagation import correlation, standard_uncertainty
from metrotc.jobs.runner import run_job
from metrotc.jobs.stored_results import StoredResults
from metrotc.report.folder.verification import verify

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "output-1"


@pytest.fixture
def out(tmp_path, write_record):
    result = run_job(write_job(tmp_path / "job", CALIBRATION), monte_carlo=1000)
    return write_record(result, tmp_path / "out")


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def reseal(folder, name):
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["files"][name] = hashlib.sha256((folder / name).read_bytes()).hexdigest()
    (folder / "manifest.json").write_text(json.dumps(manifest))


def test_the_example_verifies(example_output):
    found = verify(example_output)
    assert (found.differences, found.verdict) == ((), "same")
    assert "Every file was made again, and compared byte by byte." in found.notes


def test_hashes_versions_and_a_drawn_seed_are_recorded(out, tmp_path):
    recorded = json.loads((out / "result.json").read_text())["provenance"]
    digest = hashlib.sha256((tmp_path / "job/job.toml").read_bytes()).hexdigest()
    assert recorded["inputs"] == [{"file": "job.toml", "sha256": digest}]
    assert recorded["versions"].keys() >= {"metrotc", "python", "numpy"}
    assert isinstance(recorded["seed"], int)
    assert verify(out)


def test_a_moved_folder_needs_none_of_the_originals(example, tmp_path, write_record):
    """Paths that go up, absolute ones, a link, one name twice, and one include by two routes."""
    work = shutil.copytree(example.path.parent, tmp_path / "work/data").parent
    (work / "jobs/17").mkdir(parents=True)
    (work / "data/reference_qe.csv").rename(work / "jobs/17/test_qe.csv")
    (work / "jobs/link").symlink_to(work / "data")
    job = (work / "data/job.toml").rename(work / "jobs/17/job.toml")
    edit(job, '"laboratory.toml"', f"'../link/laboratory.toml', '{work}/data/budget.toml'")
    edit(job, "[certificate]\n", "[certificate]\nenabled = false\n")
    edit(job, '"test_qe.csv"', r"'..\..\data\test_qe.csv'")
    edit(job, '"reference_qe.csv"', f"'{work}/jobs/17/test_qe.csv'")
    edit(job, '"xenon.csv"', f"'{work}/data/xenon.csv'")
    write_record(run_job(job), tmp_path / "out")
    shutil.rmtree(work)
    moved = (tmp_path / "out").rename(tmp_path / "moved")
    assert verify(moved).differences == ()
    assert len(contents(moved / "inputs")) == 7
    assert str(tmp_path) not in (moved / "result.json").read_text()


def test_jobs_within_a_job_are_copied_from_wherever_they_lie(tmp_path, write_record):
    job = write_example("compare", tmp_path / "work/both")
    (job.parent / "dsr").rename(tmp_path / "work/elsewhere")
    edit(job, '"dsr/job.toml"', '"../elsewhere"')
    write_record(run_job(job), tmp_path / "out")
    shutil.rmtree(tmp_path / "work")
    assert verify(tmp_path / "out").differences == ()


def test_spectra_that_a_table_names_are_copied_from_wherever_they_lie(tmp_path, write_record):
    job = write_example("tabular", tmp_path / "work/cell")
    (job.parent / "spectra").rename(tmp_path / "work/spectra")
    edit(job.parent / "readings.csv", "spectra/", "../spectra/")
    write_record(run_job(job), tmp_path / "out")
    shutil.rmtree(tmp_path / "work")
    assert verify(tmp_path / "out").differences == ()


def test_a_changed_input_is_named_with_the_results_that_it_moves(out):
    edit(out / "inputs/job.toml", '"3.1894 A"', '"3.1895 A"')
    run = CliRunner().invoke(app, ["verify", str(out)])
    assert run.exit_code == 1
    assert "The input inputs/job.toml differs" in run.stdout
    assert "The result isc differs: value is stored as 3.190" in run.stdout
    assert "The result mismatch" not in run.stdout


@pytest.mark.parametrize(
    "keys", [("value",), ("U",), ("k",), ("budget", 0, "contribution"), ("monte_carlo", "mean")]
)
def test_a_changed_result_is_found_although_its_hash_agrees(out, keys):
    document = json.loads((out / "result.json").read_text())
    entry = document["results"]["isc"]
    for key in keys[:-1]:
        entry = entry[key]
    entry[keys[-1]] *= 1.0001
    (out / "result.json").write_text(json.dumps(document))
    reseal(out, "result.json")
    assert verify(out).differences[-1].startswith(f"The result isc differs: {keys[0]}")


def test_a_changed_archive_is_found_although_its_hash_agrees(out):
    stored = load(out / "archive.json")
    save(stored | {"isc": stored["isc"] * 1.0001}, out / "archive.json")
    reseal(out, "archive.json")
    (difference,) = verify(out).differences
    assert "isc in archive.json" in difference


def test_missing_damaged_and_foreign_files_are_named(out):
    (out / "certificate.pdf").write_text("another job's")
    (out / "result.json").write_text("[]")
    found = " ".join(verify(out).differences)
    assert "certificate.pdf was not written with this result" in found
    assert "result.json cannot be read" in found
    (out / "inputs/job.toml").unlink()
    assert "The input inputs/job.toml is missing." in verify(out).differences


def test_an_edited_copy_cannot_lead_to_an_unrecorded_file(out, tmp_path):
    (tmp_path / "more.toml").write_text("")
    edit(out / "inputs/job.toml", "procedure =", f"include = ['{tmp_path}/more.toml']\nprocedure =")
    assert "not among the recorded inputs" in verify(out).differences[-1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 2', '"format": 3', "Upgrade metrotc"),
        ('"job": "job.toml"', '"job": "../job/job.toml"', "not inside the folder"),
        ("{", "", "damaged"),
    ],
)
def test_a_manifest_that_cannot_be_used_is_bad_input(out, old, new, message):
    edit(out / "manifest.json", old, new)
    with pytest.raises(InputError, match=message):
        verify(out)


def test_any_other_folder_is_bad_input(tmp_path):
    run = CliRunner().invoke(app, ["verify", str(tmp_path)])
    assert (run.exit_code, "not an output folder" in run.stderr) == (2, True)


@pytest.mark.parametrize("target", ["../first", "../first/result.json", "../first/archive.json"])
def test_a_later_job_stays_correlated_and_verifies_alone(tmp_path, write_record, target):
    """One meter reads the test current of both jobs. Its 0.3 % adds up in the second: 0.6 %."""
    meter = '[[uncertainty]]\nname = "meter"\non = "test.isc"\nu = "0.3 %"\nid = "meter 5"\n'
    work = tmp_path / "work"
    write_record(run_job(write_job(work / "a", CALIBRATION, meter)), work / "first")
    job = write_job(work / "b", meter)
    edit(job, '"0.10662 A"', f'{{ result = "{target}", name = "isc" }}')
    second = write_record(run_job(job), tmp_path / "second")

    earlier, later = (load(folder / "archive.json")["isc"] for folder in (work / "first", second))
    relative = standard_uncertainty(later).m / later.m.value
    assert relative == pytest.approx((0.005**2 + 0.006**2) ** 0.5)
    expected = (0.5**2 + 0.3 * 0.6) / ((0.5**2 + 0.3**2) * (0.5**2 + 0.6**2)) ** 0.5
    assert correlation(earlier, later) == pytest.approx(expected)
    shutil.rmtree(work)
    assert verify(second).differences == ()


def test_a_later_job_refuses_an_archive_that_was_changed(out, tmp_path):
    job = write_job(tmp_path / "later")
    edit(job, '"0.10662 A"', '{ result = "../out", name = "isc" }')
    archive = out / "archive.json"
    archive.write_bytes(archive.read_bytes().replace(b"\n", b"\r\n"))  # as git may on Windows
    assert run_job(job).budgets["isc"].U.m == pytest.approx(0.01 * run_job(job)["isc"].m.value)
    edit(archive, "0.5", "0.05")
    with pytest.raises(InputError, match="does not match the manifest"):
        run_job(job)


def test_a_folder_of_format_1_still_verifies_and_opens():
    assert verify(FORMAT_1).differences == ()
    assert load(FORMAT_1 / "archive.json")["isc"].m.value == pytest.approx(3.1903, abs=5e-5)


def test_a_folder_of_format_2_still_verifies_and_opens():
    """Made from a mapping. Its two responses differ by a factor, so Isc is 100 mA · 51/50."""
    folder = FORMAT_1.with_name("output-2")
    assert verify(folder).differences == ()
    stored = StoredResults.read(folder / "archive.json")
    assert stored.values["isc"].to("mA").m.value == pytest.approx(102)
    assert standard_uncertainty(stored.values["isc"]).m_as("mA") == pytest.approx(0.51)
    assert stored.holds_under["isc"].conditions["spectrum"].value == "AM1.5G"
