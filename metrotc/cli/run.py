"""`metrotc run`."""

import json
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from metrotc.cli.process import BAD_INPUT, FAILED, command, load_units_quickly, say, system_limit
from metrotc.cli.progress import progress_bar
from metrotc.errors import InputError, collect_notices, located

if TYPE_CHECKING:
    from metrotc.results.result import Result

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]


def run(
    jobs: Annotated[list[Path], typer.Argument(metavar="JOB...", help="Job files, in TOML.")],
    as_json: AsJson = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write reports, budgets, figures and any certificate."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Let --out replace an existing certificate.")
    ] = False,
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
    with command(), ExitStack() as stack:
        draws = _draws(monte_carlo)
        load_units_quickly()
        from metrotc.jobs.runner import run_job

        failures = set()
        if out is not None:
            from metrotc.report.folder.writing import one_command

            stack.enter_context(one_command())
        for job, folder in zip(jobs, _folders(jobs, out), strict=True):
            try:
                if folder is not None:
                    _check_early(job, folder, force)
                with progress_bar() as progress:
                    result = run_job(
                        job,
                        monte_carlo=draws,
                        mcmc=mcmc,
                        seed=seed,
                        workers=workers,
                        progress=progress,
                    )
                remarks = [] if folder is None else _write(result, folder, force)
                show(result, as_json)
                for remark in remarks:
                    say(remark)
            except BrokenPipeError:
                raise
            except Exception as error:  # a failed job must not stop the others
                if system_limit(error) and getattr(error, "filename", None) is None:
                    raise  # standard output is full
                failures.add(_report_failure(job, error, as_json))
    if failures:
        raise typer.Exit(min(failures))


def _folders(jobs: list[Path], out: Path | None) -> list[Path | None]:
    if out is None or len(jobs) == 1:
        return [out] * len(jobs)
    from metrotc.report.folder.naming import folder_names

    return [out / name for name in folder_names(jobs)]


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


def _write(result: "Result", folder: Path, force: bool) -> list[str]:
    """Write the output folder, and return what there is to say about it."""
    from metrotc.report.documents.issuing import wanted_certificate
    from metrotc.report.output import write_output

    with collect_notices() as notices:
        write_output(result, folder, force=force)
    remarks = [f"Warning: {result.path}: {text}" for text in notices.warnings]
    if (details := wanted_certificate(result)) and not details.authorised_by:
        remarks.append("The certificate is a DRAFT until certificate.authorised_by is given.")
    return [*remarks, f"Wrote {folder}"]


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
    if limit := system_limit(error):
        error = InputError(limit)
    bad_input = isinstance(error, InputError)
    message = str(error) if bad_input else f"{job}: {type(error).__name__}: {error}"
    say(f"Error: {message}")
    if not bad_input:
        say("This is not a fault of the job. For a traceback, call metrotc.run_job in Python.")
    if as_json:
        from metrotc.report.as_json import FORMAT

        print(json.dumps({"format": FORMAT, "job": str(job), "error": message}), flush=True)
    return BAD_INPUT if bad_input else FAILED
