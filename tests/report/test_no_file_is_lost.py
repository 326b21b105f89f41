"""What a run may do to the files that are already in its output folder."""

import json
import multiprocessing
import os
import random
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest
from report.jobs_for_reports import CALIBRATION, certificate, contents, write_job
from typer.testing import CliRunner

from metrotc.cli import app
from metrotc.errors import InputError, MetrologyWarning, collect_notices
from metrotc.jobs.runner import run_job
from metrotc.report import output
from metrotc.report.folder.verification import verify
from metrotc.report.output import write_budget, write_certificate, write_output, write_report
from metrotc.transaction import change, locked, recover

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "output-1"
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")


@pytest.fixture
def quick_documents(monkeypatch):
    """Stand-ins for the documents, which take seconds to draw and differ from job to job."""

    def documents(result):
        names = ["budget.csv", f"curves/{result.path.stem}.csv"]
        names += ["certificate.pdf", "certificate.xml"] if result.certificate else []
        return dict.fromkeys(names, repr(result.files).encode())

    monkeypatch.setattr(output, "all_documents", documents)
    monkeypatch.setattr(os, "fsync", lambda file: None)


def job_with_data(folder, name, data, *parts):
    (folder / data).parent.mkdir(parents=True, exist_ok=True)
    if not (folder / data).exists():
        (folder / data).write_text(f"{CALIBRATION}# {folder / data}")
    return write_job(folder, *parts, head=f"# {folder}\ninclude = ['{data}']", name=name)


@pytest.mark.parametrize("force", [False, True])
def test_originals_in_a_folder_called_inputs_stay(tmp_path, quick_documents, force):
    jobs = [job_with_data(tmp_path / "inputs", f"{x}.toml", f"{x}.txt") for x in "ab"]
    originals = contents(tmp_path / "inputs")
    for job in jobs * 2:
        write_output(run_job(job), tmp_path, force=force)
        assert contents(tmp_path / "inputs") == originals


@pytest.mark.parametrize("seed", range(25))
def test_no_sequence_of_runs_loses_a_file(tmp_path, quick_documents, seed):
    """The user's file may only be replaced: by force, under an output's name, if it is unread."""
    rng = random.Random(seed)
    places = [tmp_path / name for name in (".", "inputs", "inputs/inputs", "curves", "other")]
    names = ["a.txt", "budget.csv", "a.csv", "inputs/a.txt", "curves/b.csv", "../inputs/b.txt"]
    jobs = []
    for _ in range(5):
        place = rng.choice(places)
        place.mkdir(parents=True, exist_ok=True)
        data = rng.choice(names[:-1] if place == tmp_path else names)
        details = certificate() if rng.random() < 0.2 else ""
        jobs.append(job_with_data(place, rng.choice(["a.toml", "b.toml"]), data, details))
    users, read, spoilt = contents(tmp_path), {}, False
    for _ in range(8):
        out, force, before = rng.choice(places[:2]), rng.random() < 0.6, contents(tmp_path)
        try:
            result = run_job(rng.choice(jobs))
        except InputError:
            assert spoilt
            continue
        inputs = {path.resolve() for path in result.files}
        try:
            with collect_notices():
                write_output(result, out, force=force)
        except InputError:
            assert contents(tmp_path) == before
            continue
        read.setdefault(out, set()).update(inputs)
        after, written = (
            contents(tmp_path),
            json.loads((out / "manifest.json").read_text())["files"],
        )
        for name in [name for name in users if after.get(name) != users[name]]:
            own_name = (tmp_path / name).relative_to(out).as_posix()
            assert (force, name in after, own_name in written) == (True, True, True)
            assert not own_name.startswith("inputs/")
            assert tmp_path / name not in read[out]
            spoilt = users.pop(name)


def test_force_spares_what_an_earlier_run_has_read(tmp_path, quick_documents):
    write_output(run_job(job_with_data(tmp_path, "a.toml", "curves/b.csv")), tmp_path)
    write_output(run_job(write_job(tmp_path / "c")), tmp_path)
    later = run_job(write_job(tmp_path / "other", name="b.toml"))
    with pytest.raises(InputError, match="would replace this input"):
        write_output(later, tmp_path, force=True)


def test_force_spares_what_another_job_of_the_command_has_read(tmp_path, quick_documents):
    (tmp_path / "a").mkdir()
    jobs = job_with_data(tmp_path / "a", "job.toml", "../b/budget.csv"), write_job(tmp_path / "b")
    run = CliRunner().invoke(app, ["run", *map(str, jobs), "--out", str(tmp_path), "--force"])
    assert (run.exit_code, "would replace this input" in run.stderr) == (2, True)


def test_our_own_copies_are_removed_but_not_once_they_were_run(tmp_path, quick_documents):
    out = tmp_path / "out"
    for name in "ab":
        write_output(run_job(write_job(tmp_path, name=f"{name}.toml")), out)
    assert set(contents(out / "inputs")) == {"b.toml"}
    write_output(run_job(out / "inputs/b.toml"), out)
    write_output(run_job(tmp_path / "a.toml"), out)
    assert set(contents(out / "inputs")) == {"a.toml", "b.toml"}


def test_a_signed_certificate_is_not_removed(tmp_path, quick_documents):
    out = write_output(run_job(write_job(tmp_path, CALIBRATION, certificate())), tmp_path / "out")
    (out / "certificate.pdf").write_text("signed")
    with pytest.warns(MetrologyWarning, match="It was kept"):
        write_output(run_job(write_job(tmp_path)), out, force=True)
    assert (out / "certificate.pdf").read_text() == "signed"


def test_format_1_cannot_tell_copies_from_originals_so_none_is_lost(tmp_path, quick_documents):
    out = shutil.copytree(FORMAT_1, tmp_path / "out")
    write_output(run_job(write_job(tmp_path, name="b.toml")), out)
    assert contents(out / "inputs").items() > contents(FORMAT_1 / "inputs").items()
    with pytest.warns(MetrologyWarning, match="may be originals"):
        write_output(run_job(write_job(tmp_path)), out, force=True)
    assert contents(out / "set-aside-1/inputs") == contents(FORMAT_1 / "inputs")


def test_a_link_does_not_lead_the_output_to_other_files(tmp_path, quick_documents):
    (tmp_path / "out").mkdir()
    (tmp_path / "data").mkdir()
    (tmp_path / "data/job.csv").write_text("measured")
    (tmp_path / "out/curves").symlink_to(tmp_path / "data")
    with pytest.raises(InputError, match="link to a place outside"):
        write_output(run_job(write_job(tmp_path)), tmp_path / "out", force=True)
    assert contents(tmp_path / "data") == {"job.csv": b"measured"}


OLD = {"a": b"old", "figures/stale": b"old"}
NEW = {"a": b"new", "figures/b": b"new", "curves/c": b"new"}


def put(folder, files, removed=()):
    with locked(folder):
        change(folder, files, list(removed))


def everything(folder):
    return contents(folder), {path.relative_to(folder) for path in folder.rglob("*")}


@pytest.mark.parametrize("method", ["write_bytes", "rename"])
@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("old", [{}, OLD])
def test_a_failure_at_any_step_changes_nothing(tmp_path, monkeypatch, method, error, old):
    out = tmp_path / "deep/out"
    if old:
        put(out, old)
    before, real = everything(tmp_path), getattr(Path, method)
    for failing in range(4 + (len(old) if method == "rename" else 0)):
        calls = iter(range(99))

        def faulty(*arguments, calls=calls, failing=failing):
            real(*arguments)
            if next(calls) == failing:
                raise error

        monkeypatch.setattr(Path, method, faulty)
        with pytest.raises(InputError if isinstance(error, OSError) else KeyboardInterrupt):
            put(out, NEW, old)
        assert everything(tmp_path) == before


def signalled(action, number, after_renames):
    """Run `action` in a child that signals itself after a rename. True if the signal ended it."""
    if not (child := os.fork()):
        try:
            real, calls = os.rename, iter(range(1, 99))

            def rename(*arguments):
                real(*arguments)
                if next(calls) == after_renames:
                    os.kill(os.getpid(), number)

            signal.signal(signal.SIGINT, signal.default_int_handler)
            os.rename = rename
            with collect_notices():
                action()
            os._exit(0)
        finally:
            os._exit(1)
    return os.waitpid(child, 0)[1] != 0


@forks
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_at_any_rename_leaves_the_old_folder_or_the_new(tmp_path, quick_documents, name):
    results = [
        run_job(write_job(tmp_path, CALIBRATION, certificate(), name=f"{x}.toml")) for x in "ab"
    ]
    old, new = (everything(write_output(r, tmp_path / r.path.stem)) for r in results)
    for step in range(1, 99):
        out = shutil.copytree(tmp_path / "a", tmp_path / str(step))
        action = lambda out=out: write_output(results[1], out, force=True)  # noqa: E731
        if not signalled(action, getattr(signal, name), step):
            break
        if name == "SIGKILL":
            signalled(lambda out=out: recover(out), signal.SIGKILL, 2)  # recovery is cut off too
            with collect_notices():
                recover(out)
        assert everything(out) == (old if name == "SIGKILL" else new)
    assert 10 < step < 98


@forks
@pytest.mark.parametrize("command", ["verify", "run", "later job"])
def test_the_next_command_undoes_a_killed_run(tmp_path, write_record, command):
    out = write_record(run_job(write_job(tmp_path / "a", CALIBRATION)), tmp_path / "out")
    before, other = everything(out), run_job(write_job(tmp_path / "b"))
    assert signalled(lambda: write_record(other, out), signal.SIGKILL, 4)
    assert not (out / "archive.json").exists()
    with collect_notices():
        if command == "verify":
            assert verify(out)
        elif command == "run":
            write_record(run_job(tmp_path / "a"), out)
        else:
            job = write_job(tmp_path / "c")
            earlier = '{ result = "../out", name = "isc" }'
            job.write_text(job.read_text("utf-8").replace('"0.10662 A"', earlier), "utf-8")
            assert run_job(job).budgets["isc"].u.m > 0
    assert everything(out) == before


@forks
def test_undoing_keeps_what_the_user_has_written_since(tmp_path):
    put(tmp_path, OLD)
    assert signalled(lambda: put(tmp_path, NEW, OLD), signal.SIGKILL, 4)
    (tmp_path / "a").write_bytes(b"mine")
    with pytest.warns(MetrologyWarning, match="cut off"):
        recover(tmp_path)
    assert contents(tmp_path) == OLD | {"a": b"mine", "set-aside-1/a": b"old"}


@pytest.mark.parametrize("alone", [False, True])
def test_of_runs_at_one_time_only_one_writes_a_certificate(
    tmp_path, quick_documents, monkeypatch, alone
):
    results = [run_job(write_job(tmp_path / x, CALIBRATION, certificate())) for x in "abcdef"]
    (out := tmp_path / "out").mkdir()
    together, real = threading.Barrier(len(results)), output.copy_inputs
    monkeypatch.setattr(output, "copy_inputs", lambda result: (together.wait(), real(result))[1])

    def succeeds(result):
        with suppress(InputError):
            write = write_certificate if alone else write_output
            return bool(write(result, out / "certificate.xml" if alone else out))

    with ThreadPoolExecutor(len(results)) as pool:
        assert list(pool.map(succeeds, results)).count(True) == 1
    assert not list(out.glob(".*"))


def test_one_document_does_not_replace_an_earlier_runs_input(tmp_path, quick_documents):
    write_output(run_job(job_with_data(tmp_path, "a.toml", "rows.md")), tmp_path)
    with pytest.raises(InputError, match="would replace this input"):
        write_budget(run_job(write_job(tmp_path / "b")), tmp_path / "rows.md")


def _report(job, path):
    return write_report(run_job(job), path).read_bytes()


@forks
def test_a_forked_worker_writes_a_pdf_after_its_parent(tmp_path):
    job = write_job(tmp_path)
    first = _report(job, tmp_path / "parent.pdf")
    worker = multiprocessing.get_context("fork").Process(
        target=_report, args=(job, tmp_path / "child.pdf"), daemon=True
    )
    worker.start()
    worker.join(60)
    worker.kill()
    assert (tmp_path / "child.pdf").read_bytes() == first
