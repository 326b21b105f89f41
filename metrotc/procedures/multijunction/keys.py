"""The keys of a `multijunction` job."""

from pydantic import model_validator

from metrotc.jobs.fields import File, Number, ResponseOrFlat, Section, SpectrumChoice, Value
from metrotc.jobs.sections import Fit, Job, Source, Target
from metrotc.methods.device_pair import Method
from metrotc.methods.multijunction.stack import BALANCE_TOLERANCE, RATIO_TOLERANCE
from metrotc.procedures.shared.area import WithArea
from metrotc.procedures.shared.setup_keys import ReferenceTable


class JunctionReference(ReferenceTable):
    """The reference device of one junction, or of all."""

    response: ResponseOrFlat
    """Its quantum efficiency or responsivity, or "flat" for a thermal detector."""
    isc: Value | None = None
    """Its current under the source. Without it, the job says what that current should be."""
    calibrated_isc: Value | None = None
    """Its calibrated current."""

    @model_validator(mode="after")
    def _with_its_calibration(self) -> "JunctionReference":
        if self.isc is not None and self.calibrated_isc is None:
            raise ValueError("a reading `isc` needs `calibrated_isc`.")
        return self


class JunctionTable(Section):
    """One junction."""

    response: File
    """Its absolute quantum efficiency or responsivity: one curve, or one for each temperature."""
    alpha: Value | None = None
    """The constant temperature coefficient of its current, such as "-0.04 %/K". It is used with
    method = "coefficients", and where there are no curves at several temperatures."""
    reference: JunctionReference | None = None
    """Its own reference device, in place of the job's."""


class Cell(WithArea):
    """The whole cell."""

    temperature: Value | None = None
    """Its temperature under the source. By default it is the target's."""
    isc: Value | None = None
    """Its current or current density under the source. Without it, the responses give Isc."""
    area: Value | None = None
    """Its area, which relates Isc and Jsc."""
    absolute: bool = True
    """False for responses on an unknown scale, which give no currents and no limit."""


class Lamp(Source):
    """One lamp or channel that is to be set."""

    spectrum: SpectrumChoice
    """Its spectral irradiance in the test plane, at a factor of 1."""
    maximum: Number | None = None
    """The highest factor that it can reach."""


class Tolerances(Section):
    """The limits of the checks."""

    ratio: str | Number = RATIO_TOLERANCE
    """How far each junction's current ratio may be from 1."""
    balance: str | Number = BALANCE_TOLERANCE
    """How far the quotient of any two current ratios may be from 1."""


class MultijunctionJob(Job):
    """Junctions in series: their currents, which one limits, and the setting of a simulator."""

    method: Method = "derivative"
    """How the change of a response with temperature is calculated."""
    junctions: dict[str, JunctionTable]
    """Each junction under a name of your choice, such as "top", in order from the light."""
    test: Cell = Cell()
    reference: JunctionReference | None = None
    """The reference device of each junction that has none of its own."""
    source: Source = Source()
    sources: dict[str, Lamp] | None = None
    """In place of `source`: one table under the name of each lamp or channel that is to be set."""
    tolerances: Tolerances = Tolerances()
    target: Target = Target()
    fit: Fit = Fit()

    @model_validator(mode="after")
    def _consistent(self) -> "MultijunctionJob":
        if self.sources is not None and self.source.spectrum is not None:
            raise ValueError(
                "give either [source], or [sources.NAME] for lamps that are to be set."
            )
        if self.reference and self.junctions and all(j.reference for j in self.junctions.values()):
            raise ValueError("each junction has its own reference, so remove [reference].")
        for name in [*self.junctions, *(self.sources or ())]:
            if "." in name or not name.strip():
                raise ValueError(
                    f"{name!r} cannot be a part of a key. Choose a name without a dot."
                )
        return self
