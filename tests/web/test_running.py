"""Runs, their cancelling, and the folder that the page writes."""

import re
import threading
import time

from typer.testing import CliRunner
from web.client import AREA, words

from metrotc.cli import app
from metrotc.web.tasks import Task


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_the_command_repeats_the_pages_folder_to_the_byte(client, root, monkeypatch):
    (root / "job.toml").write_text(AREA)
    client.do("sample", form={"draws": "10000"})
    client.finished()
    client.type("title", "Changed after the run")
    assert "repeated" in words(client.screen(tab="result"), "sampling")
    assert client.write("page").status == 200
    client.finished()
    command = client.screen(tab="text").findtext(".//pre").split()
    assert command[3:6] == ["--monte-carlo", "10000", "--seed"]
    monkeypatch.chdir(root)
    assert CliRunner().invoke(app, [*command[1:], "--out", "command"]).exit_code == 0
    assert contents(root / "page") == contents(root / "command")

    (root / "page/budget.csv").write_text("altered")
    client.do("verify", name="page")
    assert words(client.finished(), "verdict").startswith("NOT VERIFIED")


def test_a_run_shows_progress_and_can_be_cancelled(server, client, root, examples):
    examples("isc", root)
    client.do("sample", form={"draws": "1000000"})
    task = server.site.job("job.toml").task
    while task.is_running and not task.done:
        time.sleep(0.05)
    assert "of 1 000 000" in words(client.screen(quick=1), "task")
    assert "still running" in client.step("preview").text
    client.do("cancel", revision="")
    task._thread.join()
    assert task.done < 500_000
    screen = client.screen(tab="result")
    assert "cancelled" in words(screen, "task")
    assert "Evaluations side by side" not in screen.text_content()


def test_mcmc_shows_its_steps_and_can_be_cancelled(server, client, root, examples, monkeypatch):
    is_cancelled, advance = threading.Event(), Task.advance

    def advance_and_wait(task, stage, done=0, total=None):
        advance(task, stage, done, total)
        if done:
            is_cancelled.wait(60)  # or else a fast computer finishes the chain first

    monkeypatch.setattr(Task, "advance", advance_and_wait)
    job = examples("steady", root)
    saved = job.read_bytes()
    client.do("sample", form={"draws": "", "mcmc": "on"})
    task = server.site.job("job.toml").task
    while task.is_running and not task.done:
        time.sleep(0.05)
    assert re.match(r"MCMC: [\d ]+ steps", words(client.screen(quick=1), "task"))
    client.do("cancel", revision="")
    steps = task.done
    is_cancelled.set()
    task._thread.join()
    assert (task.done, task.stage, task.failure) == (steps, "MCMC", "")
    assert "cancelled" in words(client.screen(tab="result"), "task")
    assert client.screen(tab="text").findtext(".//pre") == "metrotc run job.toml"
    assert job.read_bytes() == saved
