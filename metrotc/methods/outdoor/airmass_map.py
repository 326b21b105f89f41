"""The error of the air-mass method, modelled over the atmospheres that a site may have."""

from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.quantities import QuantityLike, exact
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.spectral.clear_sky import Light, clear_sky
from metrotc.spectral.mismatch import Device, mismatch
from metrotc.spectral.reference import SpectrumLike

REFERENCE_AIRMASS = 1.5
_TURBIDITY = (0.02, 0.12, 0.22, 0.32, 0.42)
_WATER = (1.0, 1.5, 2.0, 2.5)  # cm


@dataclass(frozen=True, eq=False, repr=False)
class AirmassErrorMap:
    """The relative error of Isc by the air-mass method.

    Attributes:
        turbidity: The aerosol optical depth at 500 nm.
        water: Precipitable water.
        error: As a fraction, with a row for each turbidity; positive where Isc comes out high.
    """

    turbidity: Array
    water: Quantity
    error: Array

    @property
    def largest(self) -> float:
        """The largest error, without its sign."""
        return float(np.abs(self.error).max())

    def __repr__(self) -> str:
        lines = ["Error of Isc in %", "turbidity" + "".join(f"{w:6g} cm" for w in self.water.m)]
        for turbidity, row in zip(self.turbidity, self.error, strict=True):
            lines.append(f"{turbidity:9g}" + "".join(f"{100 * error:+9.2f}" for error in row))
        return "\n".join(lines)


def airmass_error_map(
    response: Device,
    reference: Device = "flat",
    *,
    light: Light = "global",
    target: SpectrumLike = "AM1.5G",
    turbidity: QuantityLike = _TURBIDITY,
    water: QuantityLike | None = None,
    calibrated_under: SpectrumLike | None = None,
) -> AirmassErrorMap:
    """M − 1 under SPECTRL2 skies at air mass 1.5, on a plane that faces the sun at sea level.

    The method takes any sky at air mass 1.5 for the target spectrum, so this is its error (Emery,
    del Cueto and Zaaiman, "Spectral corrections based on optical air mass").

    Args:
        response: Of the device under test.
        reference: Of the reference cell, or "flat" for a thermal radiometer.
        light: "direct" or "global".
        target: The spectrum that the result is taken to hold for.
        turbidity: Aerosol optical depths at 500 nm; by default 0.02 to 0.42.
        water: Depths of precipitable water; by default 1 to 2.5 cm.
        calibrated_under: The spectrum of a reference cell's calibration, if it is not the target.

    Returns:
        The relative error of Isc for each turbidity and depth of water.

    Examples:
        A reference with the device's own response leaves no error:

        >>> airmass_error_map("flat", "flat").largest
        0.0
    """
    depths = np.ravel(exact(turbidity, "", "turbidity"))
    vapour = np.array(_WATER) if water is None else np.ravel(exact(water, "cm", "water"))
    if (depths < 0).any() or (vapour < 0).any():
        raise InputError("turbidity and water cannot be negative.")
    skies = clear_sky(REFERENCE_AIRMASS, depths.repeat(vapour.size), np.tile(vapour, depths.size))
    factors = [
        nominal(
            mismatch(response, reference, sky, target=target, calibrated_under=calibrated_under).m
        )
        for sky in skies.spectra(light, "SPECTRL2")
    ]
    return AirmassErrorMap(
        depths, with_unit(vapour, "cm"), np.reshape(factors, (depths.size, -1)) - 1
    )
