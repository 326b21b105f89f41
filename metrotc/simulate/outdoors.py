"""Simulated skies, and days of readings under them, from SPECTRL2."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.montecarlo.kept_draws import checked_seed
from metrotc.gum.quantities import QuantityLike, exact
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.methods.outdoor.sun import MINUTE, Site, SunPosition, standard_pressure, sun_position
from metrotc.simulate.devices import VirtualDevice
from metrotc.spectral.clear_sky import SEA_LEVEL, Light, checked_light, clear_sky
from metrotc.spectral.clock import Times
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

_LOWEST_SUN = 85.0  # degrees from the zenith
_HEATING = 0.025  # K for each W/m²


def sky(
    airmass: float = 1.5,
    turbidity: float = 0.084,
    water: QuantityLike = "1.42 cm",
    *,
    light: Light = "global",
    wavelength: QuantityLike | None = None,
) -> Spectrum:
    """The true spectrum of a simulated clear sky at sea level, on a plane that faces the sun.

    Args:
        airmass: 1 or more.
        turbidity: The aerosol optical depth at 500 nm.
        water: Precipitable water. The defaults are the atmosphere of ASTM G173.
        light: "direct" or "global".
        wavelength: The grid; by default the model's own, from 280 to 4000 nm.
    """
    depth = float(exact(water, "cm", "water"))
    if not (airmass >= 1 and turbidity >= 0 and depth >= 0):
        raise InputError("a sky needs an air mass from 1 up, and no negative turbidity or water.")
    name = f"simulated {light} sky at air mass {airmass:g}"
    return _sampled(clear_sky(airmass, turbidity, depth).spectra(light, name)[0], wavelength)


def _sampled(spectrum: Spectrum, wavelength: QuantityLike | None) -> Spectrum:
    if wavelength is None:
        return spectrum
    nm = exact(wavelength, "nm", "wavelength")
    values = np.interp(nm, spectrum.wavelength.m, nominal(spectrum.irradiance.m), 0.0, 0.0)
    return Spectrum(with_unit(nm, "nm"), with_unit(values, SPECTRAL_IRRADIANCE), name=spectrum.name)


@dataclass(frozen=True, eq=False, repr=False)
class OutdoorDays:
    """True conditions at each moment of some clear days. `VirtualLab.read` adds errors to them.

    Attributes:
        time: Clock times, at the offset `utc_offset`.
        utc_offset: Such as "-07:00".
        sun: The sun's position and the air mass.
        irradiance: The total in the plane, as a perfect thermal radiometer reads it.
        temperature: Of a device in that plane.
        turbidity: The day's aerosol optical depth at 500 nm, at each moment.
        water: The day's precipitable water, at each moment.
    """

    time: Times
    utc_offset: str
    sun: SunPosition
    irradiance: Quantity
    temperature: Quantity
    turbidity: Array
    water: Quantity
    _spectra: Sequence[Spectrum]

    def spectra(self, wavelength: QuantityLike | None = None) -> list[Spectrum]:
        """Each moment's spectrum: whole, or on a spectroradiometer's grid."""
        return [_sampled(spectrum, wavelength) for spectrum in self._spectra]

    def isc(self, device: VirtualDevice) -> Quantity:
        """A device's true current at each moment. It loses nothing to reflection."""
        pairs = zip(self._spectra, self.temperature, strict=True)
        return with_unit(np.array([device.isc(*pair).m for pair in pairs]), "A")

    def __repr__(self) -> str:
        return f"<OutdoorDays: {self.time.size} simulated moments at {self.sun.site}>"


def outdoor_days(
    site: Site,
    dates: Sequence[str],
    *,
    seed: int,
    light: Light = "global",
    every: QuantityLike = "15 min",
    turbidity: tuple[float, float] = (0.02, 0.42),
    water: tuple[QuantityLike, QuantityLike] = ("1 cm", "2.5 cm"),
) -> OutdoorDays:
    """Clear days at a site, while the sun is more than 5° up and shines on the plane.

    Args:
        site: With a tilt, or tracking.
        dates: Such as ["2024-03-20", "2024-06-21"].
        seed: Fixes each day's atmosphere and warmth.
        light: "direct" or "global".
        every: The time between readings.
        turbidity: The limits between which each day's aerosol optical depth is drawn.
        water: The same for precipitable water.
    """
    rng = np.random.default_rng(checked_seed(seed))
    step = round(float(exact(every, "min", "every")))
    try:
        days = np.unique(np.array(dates, dtype="M8[D]"))
    except ValueError:
        raise InputError(f'dates: write each like "2024-06-21", not {dates!r}.') from None
    if step < 1 or not days.size or (site._tilt is None and not site._tracking):
        raise InputError(
            "give dates, `every` of a minute or more, and a site with a tilt or `tracking`."
        )
    offset = f"{round(site._longitude / 15):+03d}:00"
    pascals = standard_pressure(site)

    def position(time: Times) -> SunPosition:
        return sun_position(time, site, utc_offset=offset, pressure=with_unit(pascals, "Pa"))

    time = (days[:, None] + np.arange(0, 1440, step) * MINUTE).ravel()
    sun = position(time)
    assert sun.aoi is not None
    time = time[(sun.zenith.m < _LOWEST_SUN) & (sun.aoi.m < _LOWEST_SUN)]
    if not time.size:
        raise InputError("the sun does not shine on this plane on these dates.")
    sun, dated = position(time), time.astype("M8[D]")
    assert sun.aoi is not None
    day = np.searchsorted(days, dated)
    haze = rng.uniform(*turbidity, days.size)[day]
    driest, wettest = exact(list(water), "cm", "water")
    vapour = rng.uniform(driest, wettest, days.size)[day]
    air = rng.uniform(5.0, 25.0, days.size)[day]
    spectra = clear_sky(
        sun.airmass.m * SEA_LEVEL / pascals,
        haze,
        vapour,
        pressure=pascals,
        plane=None if site._tilt is None else (site._tilt, sun.aoi.m),
        day_of_year=(dated - time.astype("M8[Y]")).astype(int) + 1,
    ).spectra(checked_light(light), f"simulated {light} sky")
    total = np.array([spectrum.total().m for spectrum in spectra])
    return OutdoorDays(
        time,
        offset,
        sun,
        with_unit(total, "W/m^2"),
        with_unit(ZERO_CELSIUS + air + _HEATING * total, "K").to("degC"),
        haze,
        with_unit(vapour, "cm"),
        spectra,
    )
