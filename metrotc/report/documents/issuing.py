"""Whether a result may have a certificate, and which of its results that states."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from metrotc.errors import InputError, Notice, suggestion
from metrotc.gum.fitting.scatter import SCATTER_ROW
from metrotc.jobs.certificate import Certificate
from metrotc.jobs.code_pages import CODE_PAGE
from metrotc.jobs.sections import Job
from metrotc.report import wording
from metrotc.report.documents.job_keys import without_job_keys
from metrotc.report.held_conditions import true_of
from metrotc.results.findings import CurveOutput, Output
from metrotc.results.result import Result

DRAFT = "DRAFT: nobody has authorised this certificate."
THIS_ITEM_ONLY = "The results relate only to the item calibrated."
PLACES = {"laboratory": "At the laboratory's address", "customer": "At the customer's address"}
LEFT_OUT = "left-out"
"""The code of the reservation that lists what the budget lacks."""
# Neither is a fault of the result, and the table of evaluations explains a missing variance.
_NO_RESERVATIONS = (CODE_PAGE, "no-variance")
_REPORT_ALONE = "For the report alone, set certificate.enabled = false."


@dataclass(frozen=True)
class Issue:
    """A result that may be certified, with complete details. The PDF and the XML both tell it."""

    result: Result
    details: Certificate
    outputs: Sequence[Output]
    curves: Sequence[CurveOutput]

    @property
    def title(self) -> str:
        return self.details.title or "Calibration certificate"

    @property
    def is_draft(self) -> bool:
        return not self.details.authorised_by

    @property
    def period(self) -> tuple[datetime.date, datetime.date]:
        days = self.details.calibrated or []
        return days[0], days[-1]

    @property
    def place(self) -> str:
        place = self.details.place or ""
        return PLACES.get(place, place)

    @property
    def conditions(self) -> list[tuple[str, str]]:
        """The procedure's, without a target that a stated result does not hold under."""
        return true_of(self.result.findings.conditions, [*self.outputs, *self.curves])

    def findings_against(self) -> list[Notice]:
        """What the evaluation found wanting. A certificate never keeps that from the customer."""
        findings = self.result.findings
        states = {False: ("Not met", "not-met"), None: ("Could not be checked", "not-checked")}
        said = [
            Notice(f"{states[check.met][0]}: {check.name} ({check.detail}).", states[check.met][1])
            for check in findings.checks
            if not check.met
        ]
        warnings = map(Notice, wording.further_warnings(self.outputs, self.result))
        said += [each for each in warnings if each.code not in _NO_RESERVATIONS]
        files = [path.as_posix() for path in self.result.files]
        said = [Notice(without_job_keys(each, files), each.code) for each in said]
        if findings.left_out:
            said.append(Notice(f"{wording.LEFT_OUT} {'; '.join(findings.left_out)}.", LEFT_OUT))
        return said


def certificate_of(job: Job | Result) -> Certificate | None:
    """The details of the certificate, which a result holds as plain data."""
    if isinstance(job, Job):
        return job.certificate
    return None if job.certificate is None else Certificate.model_validate(job.certificate)


def wanted_certificate(job: Job | Result) -> Certificate | None:
    details = certificate_of(job)
    return details if details is not None and details.enabled else None


def complete_details(job: Job | Result) -> Certificate:
    """The job's `[certificate]` table, or an error that lists all that it lacks."""
    details = certificate_of(job) or Certificate()
    if missing := details.missing():
        keys = "".join(f"\n  certificate.{key}" for key in missing)
        raise InputError(
            f"the certificate lacks these required items:{keys}\n"
            f"Add them to the job or to a file that it includes. {_REPORT_ALONE}"
        )
    return details


def issue_of(result: Result) -> Issue:
    details, findings = complete_details(result), result.findings
    keys = details.results or findings.certified or [o.key for o in findings.outputs if o.main]
    keys = [*keys, *result.conformity]  # a decision never stands without its result
    for key in keys:
        if key not in result.quantities:
            raise InputError(
                f"certificate.results: there is no result {key!r}. "
                f"{suggestion(key, result.quantities)}"
            )
    scalars = {output.key: output for output in findings.outputs}
    outputs = [scalars[key] for key in dict.fromkeys(keys) if key in scalars]
    curves = [curve for curve in findings.curves if curve.key in keys]
    if not outputs:
        raise InputError("certificate.results: name at least one result that is not a curve.")
    exact = [
        *(o.symbol for o in outputs if not _has_stated_uncertainty(o, result)),
        *(curve.key for curve in curves if not result.curve_u[curve.key].m.any()),
    ]
    if exact:
        raise InputError(
            f"no uncertainty was stated that acts on {wording.listed(exact)}, so there can be no "
            f"certificate. Add [[uncertainty]] entries to the job. {_REPORT_ALONE}"
        )
    if not all(posterior.converged for posterior in result.mcmc.values()):
        raise InputError(
            "the Markov chain has not converged, so there can be no certificate. Allow it more "
            f"steps under [mcmc], or run without --mcmc. {_REPORT_ALONE}"
        )
    return Issue(result, details, outputs, curves)


def _has_stated_uncertainty(output: Output, result: Result) -> bool:
    """The scatter about a fit comes from the data alone, and does not make a budget."""
    rows = result.budgets[output.key].rows
    stated = (row.contribution.m for row in rows if not row.name.startswith(SCATTER_ROW))
    return result.uncertainty_stated and any(stated)
