"""Evaluating one job's procedure, alone or as a part of another job."""

from metrotc._version import __version__
from metrotc.errors import InputError
from metrotc.gum.identity import numbered_ids
from metrotc.jobs.findings import Findings
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.procedures import procedure_module


def evaluate(inputs: Inputs) -> Findings:
    """The procedure's findings. Every budget row must have found its input."""
    loaded = inputs.loaded
    # Another release may make its own effects in another order, so its numbers must not match.
    with numbered_ids(f"{inputs.fingerprint}-{__version__}"):
        try:
            findings: Findings = procedure_module(loaded.job.procedure).evaluate(loaded.job, inputs)
        except InputError as error:
            if any(str(error).startswith(f"{file}:") for file in inputs.ledger.job_files):
                raise
            raise InputError(f"{loaded.path}: {error}") from None
    inputs.rows.require_all_used()
    return findings
