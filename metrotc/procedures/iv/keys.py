"""The keys of an `iv` job."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from metrotc.jobs.fields import File, Value
from metrotc.jobs.sections import Fit, Job, Source, Target
from metrotc.procedures.shared.device_keys import DeviceTable, ReferenceTable
from metrotc.spectral.constants import STC_IRRADIANCE


class IvTest(DeviceTable):
    """The device under test. With a `response` for both devices, Isc goes through M(T)."""

    curve: File
    """The measured I-V curve."""
    irradiance: Value | None = None
    """During the measurement, where neither the file nor [reference] gives it."""
    temperature: Value | None = None
    """During the measurement, where the file does not give it."""
    mismatch: Value | None = None
    """A spectral mismatch factor with no temperature in it, in place of responses."""
    alpha: Value | None = None
    """Of Isc: relative, or absolute at the target irradiance. By default from `response`."""
    beta: Value | None = None
    """Of Voc: relative or absolute. For procedures 1 and 2."""
    rs: Value | None = None
    """The series resistance. By default procedure 4 takes it from the curve itself."""
    rs_curves: File | None = None
    """In place of `rs`: curves at one temperature and three or more irradiances."""
    kappa: Value | None = None
    """The curve correction factor κ, such as "1.2 mohm/K". For procedures 1 and 2."""
    kappa_curves: File | None = None
    """In place of `kappa`: curves at one irradiance and three or more temperatures."""
    b1: Value | None = None
    """B₁ of procedure 2. By default 0.045, with a budget row."""
    b2: Value | None = None
    """B₂ of procedure 2. By default zero."""
    voc_stc: Value | None = None
    """Voc at standard test conditions. By default it follows from the curve."""
    cells_in_series: Annotated[int, Field(strict=True, gt=0)] | None = None
    """For procedure 4."""

    @model_validator(mode="after")
    def _one_description(self) -> "IvTest":
        for a, b in (("response", "integrals"), ("rs", "rs_curves"), ("kappa", "kappa_curves")):
            if getattr(self, a) is not None and getattr(self, b) is not None:
                raise ValueError(f"give either `{a}` or `{b}`.")
        return self


class IvReference(ReferenceTable):
    """The reference device, if its reading gives the irradiance."""

    isc: Value
    """Its current in the same light; a voltage if it has a shunt."""
    calibrated_isc: Value
    """Its calibrated current under the target spectrum."""
    calibrated_irradiance: Value = STC_IRRADIANCE
    """The irradiance of that calibration."""

    @model_validator(mode="after")
    def _one_description(self) -> "IvReference":
        if self.response is not None and self.integrals is not None:
            raise ValueError("give either `response` or `integrals`.")
        return self


class IvJob(Job):
    """An I-V curve translated to the target irradiance and temperature."""

    iec_procedure: Literal[1, 2, 4]
    """The procedure of IEC 60891."""
    method: Literal["derivative", "interpolate"] = "derivative"
    """How a response follows temperature in M(T)."""
    test: IvTest
    reference: IvReference | None = None
    source: Source = Source()
    target: Target = Target()
    fit: Fit = Fit()
