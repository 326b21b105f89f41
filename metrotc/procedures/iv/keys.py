"""The keys of an `iv` job."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from metrotc.jobs.fields import File, Value
from metrotc.jobs.sections import Fit, Job, Source, Target
from metrotc.procedures.shared.area import WithArea
from metrotc.procedures.shared.setup_keys import DeviceTable, ReadReference


class IvTest(WithArea, DeviceTable):
    """The device under test. With a `response` for both devices, Isc goes through M(T)."""

    curve: File
    """The measured I-V curve."""
    irradiance: Value | None = None
    """The irradiance during the measurement, if neither the file nor [reference] gives it."""
    temperature: Value | None = None
    """The temperature of the device during the measurement, if the file does not give it."""
    mismatch: Value | None = None
    """In place of responses: a spectral mismatch factor that includes no correction for
    temperature."""
    calibrated_isc: Value | None = None
    """Isc at the target conditions, such as a tandem's from a `multijunction` result. It stands
    in place of the irradiance and of any spectral mismatch."""
    alpha: Value | None = None
    """The temperature coefficient of Isc: relative to Isc at 25 °C, or absolute at the target
    irradiance. By default it is calculated from `response`."""
    beta: Value | None = None
    """The temperature coefficient of Voc: relative to Voc at 25 °C, or absolute. Procedure 4 uses
    it only to estimate its own error."""
    rs: Value | None = None
    """The series resistance; for procedure 2, at 25 °C. By default procedure 4 takes it from the
    curve itself. A curve within 2 K and 3 % of the target needs none."""
    rs_curves: File | None = None
    """In place of `rs`: curves at one temperature and three or more irradiances."""
    kappa: Value | None = None
    """The curve correction factor κ, such as "1.2 mohm/K". Procedures 1 and 2 need it, unless
    the curve was measured within 2 K of the target."""
    kappa_curves: File | None = None
    """In place of `kappa`: curves at one irradiance and three or more temperatures."""
    b1: Value | None = None
    """The irradiance factor B₁ of procedure 2. By default it comes from `rs_curves`, or else it is
    0.045, with an effect in the budget."""
    b2: Value | None = None
    """The irradiance factor B₂ of procedure 2. By default it comes from `rs_curves` with B₁, or
    else it is zero."""
    voc_stc: Value | None = None
    """Voc at standard test conditions. By default it follows from the curve."""
    cells_in_series: Annotated[int, Field(strict=True, gt=0)] | None = None
    """The number of cells in series. Procedure 4 needs it."""

    @model_validator(mode="after")
    def _value_or_curves(self) -> "IvTest":
        for a, b in (("rs", "rs_curves"), ("kappa", "kappa_curves")):
            if getattr(self, a) is not None and getattr(self, b) is not None:
                raise ValueError(f"give either `{a}` or `{b}`.")
        return self


class IvJob(Job):
    """Efficiency, Pmax, Isc, Voc and FF from an I-V curve, at the target conditions."""

    iec_procedure: Literal[1, 2, 4]
    """The correction procedure of IEC 60891: 1 shifts the current, and 2 scales it. 4 needs no β
    or κ, but is only for crystalline silicon."""
    method: Literal["derivative", "interpolate"] = "derivative"
    """How the change of a device's response with temperature is calculated for M."""
    test: IvTest
    reference: ReadReference | None = None
    """The reference device, if its reading gives the irradiance."""
    source: Source = Source()
    target: Target = Target()
    fit: Fit = Fit()

    @model_validator(mode="after")
    def _one_way_to_isc(self) -> "IvJob":
        keys = ("irradiance", "mismatch", "response", "integrals")
        others = {f"test.{key}": getattr(self.test, key) for key in keys}
        others |= {"[reference]": self.reference, "[source]": self.source.spectrum}
        given = [key for key, value in others.items() if value is not None]
        if self.test.calibrated_isc is not None and given:
            raise ValueError(f"test.calibrated_isc gives Isc, so remove {', '.join(given)}.")
        return self
