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
    """A budget entry: one effect, and the inputs that it acts on."""

    name: str
    """The name of the effect in the budget."""
    on: Names
    """The input that the effect acts on, such as "test.isc". With a list, the same error acts on
    each input."""
    u: SizeValue | None = None
    """A standard uncertainty: absolute with a unit, or relative in % or ppm."""
    U: SizeValue | None = None
    """An expanded uncertainty. Give its coverage factor as `k`."""
    k: Number | None = None
    """The coverage factor of `U`."""
    half_width: SizeValue | None = None
    """The half-width of a rectangular, triangular or arcsine distribution."""
    about: str | None = None
    """A relative size is a percentage of the distance from this value, such as "25 degC". A
    temperature with a relative size needs it."""
    distribution: Distribution | None = None
    """The distribution of the error. By default normal, or rectangular with `half_width`."""
    dof: Number | None = None
    """The degrees of freedom. By default they are infinite."""
    type: Literal["A", "B"] = "B"
    """The type of evaluation: A from the statistics of readings, or B by other means."""
    varies_with: list[Literal["wavelength", "reading"]] | None = None
    """Along what the error changes, such as ["reading"] or ["wavelength"]. Give [] if it is the
    same error at every point. An input with several points needs this key."""
    correlation_length: str | None = None
    """The distance L over which errors at two wavelengths are alike. Their correlation is
    exp(−|Δλ|/L)."""
    correlation: Literal["unknown"] | None = None
    """Set it if the correlation between wavelengths is not known. The budget then takes the worst
    of several cases."""
    id: str | None = None
    """Entries with the same id are the same error, in any job or stored result."""
    covers: Names | None = None
    """The keys of the method's contributions that this entry stands for, such as
    "sensor-to-junction". It is needed only if several contributions act on one input."""


class Source(Section):
    """The light during the measurement."""

    spectrum: SpectrumChoice | None = None
    """The spectral irradiance of the light."""
    extend: Literal["reference", "spectrl2"] | None = None
    """How to continue a spectrum that is too short: with the shape of the target spectrum, or with
    a fitted model of sunlight."""


class Target(Section):
    """The conditions that the results refer to."""

    spectrum: SpectrumChoice = "AM1.5G"
    """The target spectrum: "AM1.5G", "AM1.5D", "AM0", "IEC 60904-3", "ASTM E490", or a file."""
    temperature: Value = STC_TEMPERATURE
    """The target temperature of the device."""
    irradiance: Value = STC_IRRADIANCE
    """The total irradiance of the target. The default is the same for every spectrum, so give
    "1366.1 W/m^2" for AM0."""


class Fit(Section):
    """How straight lines are fitted."""

    scatter: Scatter = "excess"
    """How much of the scatter about a fit enters the budget: the part that the stated effects do
    not explain, the whole standard error, or none."""


class Specification(Section):
    """Limits for one result, and the rule that decides whether it conforms."""

    result: str
    """The key of the result, such as "pmax"."""
    lower: str | Number | None = None
    """The lowest value that conforms."""
    upper: str | Number | None = None
    """The highest value that conforms."""
    rule: Rule
    """The decision rule. "simple" passes a value within the limits. "guarded" passes a value that
    is at least U inside them. "four-way" calls the decision conditional within U of a limit."""
    name: str | None = None
    """Where the limits come from, such as a data sheet or a clause of a standard."""


class Job(Section):
    """The keys of every job."""

    procedure: str
    """What to compute."""
    title: str | None = None
    """The heading of the reports."""
    include: list[str] | None = None
    """Files whose keys and budget entries are added to this job. A key in this file replaces the
    same key there."""
    uncertainty: list[Row] = []  # noqa: RUF012 (pydantic copies defaults)
    """The budget entries: one [[uncertainty]] table for each effect."""
    specification: list[Specification] = []  # noqa: RUF012
    """One [[specification]] table for each result whose conformity is to be decided."""
    mcmc: McmcSettings | None = None
    """The priors and limits for --mcmc."""
    certificate: Certificate | None = None
    """The details of a calibration certificate."""
