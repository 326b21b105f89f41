"""The SPECTRL2 model of clear-sky sunlight (Bird and Riordan 1986), as pvlib computes it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from metrotc.errors import require_choice
from metrotc.gum.arrays import Array
from metrotc.gum.units import with_unit
from metrotc.spectral.coverage import SOLAR_RANGE
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

Light: TypeAlias = Literal["direct", "global"]
"""The sun's disc alone, as behind a collimator, or the sun with sky and ground."""

SEA_LEVEL = 101325.0  # Pa
RURAL_ANGSTROM = 1.14
USUAL_OZONE = 0.33  # atm-cm
_GROUND_ALBEDO = 0.2
_DAY_AT_MEAN_DISTANCE = 94
# SPECTRL2 starts at 300 nm. Ozone lets nothing through below that.
_DARK = np.array([SOLAR_RANGE[0], 295.0])


@dataclass(frozen=True, eq=False)
class ClearSky:
    """Light on a plane in W/m²/nm, from 280 to 4000 nm, with one row for each atmosphere."""

    nm: Array
    direct: Array
    diffuse: Array

    def spectra(self, light: Light, name: str) -> list[Spectrum]:
        rows = self.direct + self.diffuse * (checked_light(light) == "global")
        grid = with_unit(self.nm, "nm")
        return [Spectrum(grid, with_unit(row, SPECTRAL_IRRADIANCE), name=name) for row in rows]


def checked_light(light: Light) -> Light:
    require_choice("light", light, Light)
    return light


def clear_sky(
    airmass: ArrayLike,
    turbidity: ArrayLike,
    water: ArrayLike,
    *,
    angstrom: ArrayLike = RURAL_ANGSTROM,
    ozone: ArrayLike = USUAL_OZONE,
    pressure: ArrayLike = SEA_LEVEL,
    plane: tuple[ArrayLike, ArrayLike] | None = None,
    day_of_year: ArrayLike = _DAY_AT_MEAN_DISTANCE,
) -> ClearSky:
    """SPECTRL2 for one atmosphere, or for vectors of them.

    Args:
        airmass: Relative: not corrected for pressure.
        turbidity: The aerosol optical depth at 500 nm.
        water: Precipitable water in cm.
        angstrom: The exponent of the aerosol's dependence on wavelength.
        ozone: In atm-cm.
        pressure: In Pa.
        plane: Its tilt and the angle of incidence, in degrees. By default it faces the sun.
        day_of_year: Sets the distance from the sun.
    """
    from pvlib.spectrum import spectrl2

    path = np.broadcast_arrays(np.atleast_1d(airmass), turbidity, water)[0]
    zenith = np.degrees(np.arccos(1 / np.maximum(path, 1.0)))
    tilt, incidence = (zenith, 0.0) if plane is None else plane
    model = spectrl2(
        apparent_zenith=zenith,
        aoi=incidence,
        surface_tilt=tilt,
        ground_albedo=_GROUND_ALBEDO,
        surface_pressure=pressure,
        relative_airmass=path,
        precipitable_water=water,
        ozone=ozone,
        aerosol_turbidity_500nm=turbidity,
        dayofyear=day_of_year,
        alpha=angstrom,
    )
    dark = np.zeros((path.size, _DARK.size))
    return ClearSky(
        np.concatenate([_DARK, model["wavelength"]]),
        np.hstack([dark, model["poa_direct"].T]),
        np.hstack([dark, (model["poa_global"] - model["poa_direct"]).T]),
    )
