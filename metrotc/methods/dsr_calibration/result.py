"""What a calibration by differential spectral responsivity finds."""

from dataclasses import dataclass

from metrotc.gum.budget.budgets import stated
from metrotc.gum.units import Quantity
from metrotc.methods.checks import Check
from metrotc.spectral.responses import Responses
from metrotc.spectral.responsivities import Responsivities
from metrotc.spectral.spectrum import Spectrum


@dataclass(frozen=True, eq=False, repr=False)
class DsrCalibration:
    """What `dsr_calibration` finds. All of it shares its effects, and so stays correlated.

    Attributes:
        isc: Under the target spectrum and irradiance, in A.
        jsc: The same over the area, if one was given.
        responsivity: s_STC at the wavelengths of `scans`, and in their unit.
        response: s_STC as `mismatch` and `dsr` take it. It is relative if the scans are in
            A·m²/W and there is no area.
        nonlinearity: (I/E) / (Isc/E_0) − 1 at a fifth of the target irradiance. With one level
            of bias it is None, as is its curve.
        irradiance: The grid of `nonlinearity_curve`.
        nonlinearity_curve: The nonlinearity at each of those.
        bias_current: The levels in ascending order. Scans within 5 % of each other are one.
        weighted: The differential responsivity to the target spectrum at each, in A·m²/W.
        sufficient_bias: The bias current at which one scan would have given Isc; None if the
            cell is too linear to show one.
        scans: As they were given.
        target: The target spectrum.
        target_irradiance: E_0.
        temperature: At which the results hold.
        checks: The method's requirements, each as met or not.
    """

    isc: Quantity
    jsc: Quantity | None
    responsivity: Quantity
    response: Responses
    nonlinearity: Quantity | None
    irradiance: Quantity
    nonlinearity_curve: Quantity | None
    bias_current: Quantity
    weighted: Quantity
    sufficient_bias: Quantity | None
    scans: Responsivities
    target: Spectrum
    target_irradiance: Quantity
    temperature: Quantity
    checks: tuple[Check, ...]

    def __repr__(self) -> str:
        return f"Isc under {self.target.name} = {stated(self.isc, 'mA')}"
