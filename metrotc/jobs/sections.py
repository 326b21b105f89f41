"""The tables that all procedures share."""

from typing import Literal

from metrotc.gum.distributions import Distribution
from metrotc.gum.fitting.scatter import Scatter
from metrotc.jobs.certificate import Certificate
from metrotc.jobs.fields import Names, Number, Section, SizeValue, SpectrumChoice, Value
from metrotc.jobs.priors import McmcSettings
from metrotc.methods.conformity import Rule
from metrotc.spectral.constants import STC_IRRADIANCE, STC_TEMPERATURE


class Row(Section):
    """One effect, and one row of the budget."""

    name: str
    """The row's name."""
    on: Names
    """The input that it acts on, such as "test.isc". With a list, the same error acts on each."""
    u: SizeValue | None = None
    """A standard uncertainty: absolute with a unit, or relative in % or ppm."""
    U: SizeValue | None = None
    """An expanded uncertainty; it needs `k`."""
    k: Number | None = None
    """The coverage factor of `U`."""
    half_width: SizeValue | None = None
    """The limit of a rectangular, triangular or arcsine distribution."""
    about: str | None = None
    """A relative size is taken of the distance from this value. Required on a temperature."""
    distribution: Distribution | None = None
    """By default normal, or rectangular with `half_width`."""
    dof: Number | None = None
    """Degrees of freedom; infinite by default."""
    type: Literal["A", "B"] = "B"
    """The type of evaluation."""
    varies_with: list[Literal["wavelength", "reading"]] | None = None
    """The axes along which the error is drawn anew; [] for one common error. Required on arrays."""
    correlation_length: str | None = None
    """L in r = exp(−|Δλ|/L)."""
    correlation: Literal["unknown"] | None = None
    """Take the worst of a family of spectral correlations."""
    id: str | None = None
    """Rows with one id, in any job or stored result, are one and the same error."""
    covers: Names | None = None
    """The keys of the contributions that this row stands for, such as "sensor-to-junction". It is
    needed only where several contributions act on one input."""


class Source(Section):
    """The light during the measurement."""

    spectrum: SpectrumChoice | None = None
    """Its spectral irradiance."""
    extend: Literal["reference", "spectrl2"] | None = None
    """Continue a spectrum that is too short: with the target spectrum's shape, or with a fitted
    model of sunlight."""


class Target(Section):
    """The conditions that the results refer to."""

    spectrum: SpectrumChoice = "AM1.5G"
    """One of "AM1.5G", "AM1.5D", "AM0", "IEC 60904-3" and "ASTM E490", or a file."""
    temperature: Value = STC_TEMPERATURE
    """Of the device."""
    irradiance: Value = STC_IRRADIANCE
    """The total irradiance."""


class Fit(Section):
    """How straight lines are fitted."""

    scatter: Scatter = "excess"
    """The budget row for the residuals: what the stated effects leave unexplained, the whole
    standard error, or none."""


class Specification(Section):
    """Limits for one result, and the rule that decides whether it conforms."""

    result: str
    """The key of the result, such as "pmax"."""
    lower: str | Number | None = None
    """The least value that conforms."""
    upper: str | Number | None = None
    """The greatest value that conforms."""
    rule: Rule
    """The rule "simple" passes a value within the limits, and "guarded" one that is within them
    by U. "four-way" calls the decision conditional within U of a limit."""
    name: str | None = None
    """Where the limits come from, such as a data sheet or a clause of a standard."""


class Job(Section):
    """The keys of every job."""

    procedure: str
    """What to compute."""
    title: str | None = None
    """The heading of reports."""
    include: list[str] | None = None
    """Files whose keys and budget rows are taken over; this file's own keys win."""
    uncertainty: list[Row] = []  # noqa: RUF012 (pydantic copies defaults)
    """The budget: one [[uncertainty]] table for each effect."""
    specification: list[Specification] = []  # noqa: RUF012
    """One [[specification]] table for each result whose conformity is to be decided."""
    mcmc: McmcSettings | None = None
    """Priors and limits for --mcmc."""
    certificate: Certificate | None = None
    """The details of a calibration certificate."""
