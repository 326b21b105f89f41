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
    """During the measurement, where neither the file nor [reference] gives it."""
    temperature: Value | None = None
    """During the measurement, where the file does not give it."""
    mismatch: Value | None = None
    """A spectral mismatch factor with no temperature in it, in place of responses."""
    calibrated_isc: Value | None = None
    """Isc at the target conditions, such as a tandem's from a `multijunction` result. It stands
    in place of the irradiance and of any spectral mismatch."""
    alpha: Value | None = None
    """Of Isc: relative to its value at 25 °C, or absolute at the target irradiance. By default
    from `response`."""
    beta: Value | None = None
    """Of Voc: relative to its value at 25 °C, or absolute. Procedure 4 only judges its own error
    by it."""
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
    """B₁ of procedure 2. By default from `rs_curves`, or else 0.045 with a budget row."""
    b2: Value | None = None
    """B₂ of procedure 2. By default from `rs_curves` with B₁, or else zero."""
    voc_stc: Value | None = None
    """Voc at standard test conditions. By default it follows from the curve."""
    cells_in_series: Annotated[int, Field(strict=True, gt=0)] | None = None
    """For procedure 4."""

    @model_validator(mode="after")
    def _value_or_curves(self) -> "IvTest":
        for a, b in (("rs", "rs_curves"), ("kappa", "kappa_curves")):
            if getattr(self, a) is not None and getattr(self, b) is not None:
                raise ValueError(f"give either `{a}` or `{b}`.")
        return self


class IvJob(Job):
    """An I-V curve translated to the target irradiance and temperature."""

    iec_procedure: Literal[1, 2, 4]
    """The procedure of IEC 60891."""
    method: Literal["derivative", "interpolate"] = "derivative"
    """How a response follows temperature in M(T)."""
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
