"""Evaluating one job's procedure, alone or as a part of another job."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

from metrotc._version import __version__
from metrotc.errors import InputError
from metrotc.gum.identity import numbered_ids
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.registry import procedure_named
from metrotc.jobs.stored_results import StoredResults
from metrotc.methods.checks import Check
from metrotc.results.findings import Findings


@contextmanager
def evaluating(inputs: Inputs) -> Iterator[None]:
    """Around a procedure: errors name the job, and every budget row must find its input."""
    # Another release may make its own effects in another order, so its numbers must not match.
    with numbered_ids(f"{inputs.fingerprint}-{__version__}"):
        try:
            yield
        except InputError as error:
            if any(str(error).startswith(f"{file}:") for file in inputs.ledger.job_files):
                raise
            raise InputError(f"{inputs.loaded.path}: {error}") from None
    inputs.rows.require_all_used()


def evaluate(inputs: Inputs) -> Findings:
    job = inputs.loaded.job
    with evaluating(inputs):
        findings = procedure_named(job.procedure).evaluate(job, inputs)
    findings = replace(findings, left_out=[*inputs.left_out(), *findings.left_out])
    return _with_earlier_gaps(findings, inputs.ledger.earlier.values())


def _with_earlier_gaps(findings: Findings, earlier: Collection[StoredResults]) -> Findings:
    """What an earlier result lacks, or could not check, is as true of all that rests on it."""
    lacking = (f"{name} (in {each.origin})" for each in earlier for name in each.left_out)
    unchecked = {
        f"{name} (in {each.origin})": detail for each in earlier for name, detail in each.unchecked
    }
    return replace(
        findings,
        left_out=[*findings.left_out, *dict.fromkeys(lacking)],
        checks=[*findings.checks, *(Check(name, None, why) for name, why in unchecked.items())],
    )
