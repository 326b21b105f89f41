"""Evaluating one job's procedure, alone or as a part of another job."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from metrotc._version import __version__
from metrotc.errors import InputError
from metrotc.gum.identity import numbered_ids
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.registry import procedure_named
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
    return replace(findings, left_out=[*inputs.left_out(), *findings.left_out])
