"""`metrotc run`."""

import io
import json
import multiprocessing
import os
import sys
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

import typer

from metrotc.cli.process import (
    BAD_INPUT,
    FAILED,
    collect_garbage_rarely,
    command,
    load_units_quickly,
    say,
    start_worker,
    system_limit,
)
from metrotc.cli.progress import progress_bar
from metrotc.errors import InputError, collect_notices, located
from metrotc.report.figures.drawing_process import drawing_process

if TYPE_CHECKING:
    from metrotc.report.batch import Finish, Task
    from metrotc.results.result import Result

AsJson = Annotated[bool, typer.Option("--json", help="Print each result as one line of JSON.")]
FullBudget = Annotated[
    bool, typer.Option("--full-budget", help="Also list each effect with a share below 0.1 %.")
]


def run(
    jobs: Annotated[list[Path], typer.Argument(metavar="JOB...", help="Job files, in TOML.")],
    as_json: AsJson = False,
    full_budget: FullBudget = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write reports, budgets, figures and any certificate."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Let --out replace an existing certificate.")
    ] = False,
    monte_carlo: Annotated[
        str | None,
        typer.Option(
            metavar="N|auto",
            help="Check the result by Monte Carlo, with N draws or until it is stable.",
        ),
    ] = None,
    mcmc: Annotated[
        bool, typer.Option("--mcmc", help="Also evaluate the result by Bayesian inference (MCMC).")
    ] = False,
    seed: Annotated[
        int | None,
        typer.Option(min=0, help="The seed of the random numbers, to repeat a run exactly."),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, help="Processes for several jobs. For one job, threads for Monte Carlo."
        ),
    ] = None,
) -> None:
    """Run jobs, and print their results and budgets."""
    with command(), ExitStack() as stack:
        draws = _draws(monte_carlo)
        # Where matplotlib is loaded already, a second process would only add its own start.
        is_spare = (os.cpu_count() or 1) > 1 and workers is None and "matplotlib" not in sys.modules
        if out is not None and is_spare:
            stack.enter_context(drawing_process(collect_garbage_rarely))
        load_units_quickly()
        from metrotc.report.batch import Task, in_turn, output_folders

        failures = set()
        if out is not None:
            from metrotc.report.folder.writing import one_command

            stack.enter_context(one_command())
        options = {"monte_carlo": draws, "mcmc": mcmc, "seed": seed, "workers": workers}
        folders = [out] if len(jobs) == 1 else output_folders(jobs, out)
        present = partial(_presented, as_json=as_json, full_budget=full_budget)
        tasks = [Task(*each, options, present) for each in zip(jobs, folders, strict=True)]
        turns = stack.enter_context(in_turn(tasks, workers, start=start_worker))
        for task, finish in zip(tasks, turns, strict=True):
            try:
                _take_turn(task, finish, force, as_json, full_budget)
            except BrokenPipeError:
                raise
            except Exception as error:  # a failed job must not stop the others
                if system_limit(error) and getattr(error, "filename", None) is None:
                    raise  # standard output is full
                failures.add(_report_failure(task.job, error, as_json))
    if failures:
        raise typer.Exit(min(failures))


class _Presented(NamedTuple):
    """A result, or the text that a worker has made of it so that the command need not."""

    shown: "Result | str"
    remarks: list[str]
    is_draft: bool


def _presented(result: "Result", as_json: bool, full_budget: bool) -> _Presented:
    details = result.certificate
    is_draft = (
        details is not None and details.get("enabled", True) and not details.get("authorised_by")
    )
    # Only the process that owns a terminal can colour it on every system.
    if multiprocessing.parent_process() is None or (sys.stdout.isatty() and not as_json):
        return _Presented(result, [], is_draft)
    captured = io.TextIOWrapper(io.BytesIO(), sys.stdout.encoding, sys.stdout.errors, newline="")
    with redirect_stdout(captured), redirect_stderr(io.StringIO()) as said:
        show(result, as_json, full_budget)
    captured.seek(0)
    return _Presented(captured.read(), said.getvalue().splitlines(), is_draft)


def _take_turn(
    task: "Task[_Presented]",
    finish: "Finish[_Presented]",
    force: bool,
    as_json: bool,
    full_budget: bool,
) -> None:
    if task.folder is not None:
        _check_early(task.job, task.folder, force)
    with progress_bar() as progress:
        done = finish(progress)
    with collect_notices() as notices:
        done.write(force)
    shown, remarks, is_draft = done.presented
    if isinstance(shown, str):
        print(shown, end="", flush=True)
    else:
        show(shown, as_json, full_budget)
    for remark in (*remarks, *(f"Warning: {task.job}: {text}" for text in notices.warnings)):
        say(remark)
    if task.folder is not None:
        if is_draft:
            say("The certificate is a DRAFT until certificate.authorised_by is given.")
        say(f"Wrote {task.folder}")


def _check_early(job: Path, folder: Path, force: bool) -> None:
    """Object now, and not after a long run, to what would stop the output."""
    from metrotc.jobs.loading import load_job
    from metrotc.report.documents.issuing import complete_details, wanted_certificate
    from metrotc.report.folder.writing import require_free

    with collect_notices():
        loaded = load_job(job)
    if wanted_certificate(loaded.job):
        with located(loaded.path):
            complete_details(loaded.job)
    with collect_notices() as notices:
        require_free(folder, force)
    for text in notices.warnings:
        say(f"Warning: {text}")


def show(result: "Result", as_json: bool, full_budget: bool) -> None:
    if as_json:
        from metrotc.report.as_json import to_json

        print(to_json(result), flush=True)
        for warning in result.warnings:
            say(f"Warning: {result.path}: {warning}")
    else:
        from metrotc.report.terminal import print_result

        print_result(result, full_budget)


def _draws(text: str | None) -> int | Literal["auto"] | None:
    if text is None:
        return None
    if text == "auto":
        return "auto"
    try:
        if (number := float(text)).is_integer():
            return int(number)
    except ValueError:
        pass
    raise InputError(f"--monte-carlo takes a number of draws or 'auto', not {text!r}.")


def _report_failure(job: Path, error: Exception, as_json: bool) -> int:
    if limit := system_limit(error):
        error = InputError(limit)
    bad_input = isinstance(error, InputError)
    message = str(error) if bad_input else f"{job}: {type(error).__name__}: {error}"
    say(f"Error: {message}")
    if not bad_input:
        say(
            "This is an error in the program, and not in the job. For a traceback, call "
            "metrotc.run_job in Python."
        )
    if as_json:
        from metrotc.report.as_json import FORMAT

        print(json.dumps({"format": FORMAT, "job": str(job), "error": message}), flush=True)
    return BAD_INPUT if bad_input else FAILED
