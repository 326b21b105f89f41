"""`metrotc run`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from metrotc.cli.process import BAD_INPUT, FAILED, command, load_units_quickly, say
from metrotc.cli.progress import progress_bar
from metrotc.errors import InputError

if TYPE_CHECKING:
    from metrotc.jobs.result import Result

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]


def run(
    jobs: Annotated[list[Path], typer.Argument(metavar="JOB...", help="Job files, in TOML.")],
    as_json: AsJson = False,
    monte_carlo: Annotated[
        str | None,
        typer.Option(metavar="N|auto", help="Check the result with N draws, or until stable."),
    ] = None,
    mcmc: Annotated[bool, typer.Option("--mcmc", help="Also infer the posterior.")] = False,
    seed: Annotated[int | None, typer.Option(min=0, help="Repeat a random run exactly.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Threads for Monte Carlo; one a core by default.")
    ] = None,
) -> None:
    """Run jobs, and print their results and budgets."""
    with command():
        draws = _draws(monte_carlo)
        load_units_quickly()
        from metrotc.jobs.runner import run_job

        failures = set()
        for job in jobs:
            try:
                with progress_bar() as progress:
                    result = run_job(
                        job,
                        monte_carlo=draws,
                        mcmc=mcmc,
                        seed=seed,
                        workers=workers,
                        progress=progress,
                    )
                show(result, as_json)
            except BrokenPipeError:
                raise
            except Exception as error:  # a failed job must not stop the others
                failures.add(_report_failure(job, error, as_json))
    if failures:
        raise typer.Exit(min(failures))


def show(result: "Result", as_json: bool) -> None:
    if as_json:
        from metrotc.report.as_json import to_json

        print(to_json(result), flush=True)
        for warning in result.warnings:
            say(f"Warning: {result.path}: {warning}")
    else:
        from metrotc.report.terminal import print_result

        print_result(result)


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
    bad_input = isinstance(error, InputError)
    message = str(error) if bad_input else f"{job}: {type(error).__name__}: {error}"
    say(f"Error: {message}")
    if not bad_input:
        say("This is not a fault of the job. For a traceback, call metrotc.run_job in Python.")
    if as_json:
        from metrotc.report.as_json import FORMAT

        print(json.dumps({"format": FORMAT, "job": str(job), "error": message}), flush=True)
    return BAD_INPUT if bad_input else FAILED
