"""Where the sun stands for a site and a time, and the air mass that follows."""

import re
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.quantities import QuantityLike, exact, magnitude
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, is_quantity, with_unit
from metrotc.methods.outdoor.days import for_each_reading
from metrotc.spectral.clear_sky import SEA_LEVEL
from metrotc.spectral.clock import Offsets, Times, TimesLike, clock_times

_OFFSET = re.compile(r"(?:UTC|GMT|Z)?(?:([+-])(\d\d?)(?::?([0-5]\d))?)?", re.IGNORECASE)
_PRESSURES = (40_000.0, 110_000.0)  # Pa, from the highest observatories to the Dead Sea
_WEATHER = 0.06  # the most by which it moves a site's pressure
MINUTE = np.timedelta64(1, "m")
_GROUND = (-500.0, 7000.0)  # m; from below the Dead Sea to above the highest stations


class Site:
    """A place, and the plane in which the device is mounted.

    Args:
        latitude: An angle such as "44.05 deg", north positive.
        longitude: East positive.
        altitude: Above sea level. It gives the pressure where none is measured.
        tilt: Of a fixed plane, from the horizontal.
        azimuth: That the plane faces, clockwise from north: south is "180 deg".
        tracking: The plane follows the sun on two axes.
    """

    def __init__(
        self,
        latitude: QuantityLike,
        longitude: QuantityLike,
        *,
        altitude: QuantityLike | None = None,
        tilt: QuantityLike | None = None,
        azimuth: QuantityLike | None = None,
        tracking: bool = False,
    ) -> None:
        self._latitude = checked_angle(latitude, "latitude", -90, 90)
        self._longitude = checked_angle(longitude, "longitude", -180, 180)
        self._altitude = None if altitude is None else float(exact(altitude, "m", "altitude"))
        self._tilt = None if tilt is None else checked_angle(tilt, "tilt", 0, 90)
        self._azimuth = 180.0 if azimuth is None else checked_angle(azimuth, "azimuth", 0, 360)
        self._tracking = tracking
        if self._altitude is not None and not _GROUND[0] <= self._altitude <= _GROUND[1]:
            raise InputError(
                f"altitude: {self._altitude:g} m is not a possible height of the ground."
            )
        if tracking and (tilt is not None or azimuth is not None):
            raise InputError(
                "a tracking plane has no fixed `tilt` or `azimuth`. Give one or the other."
            )
        if (azimuth is None and self._tilt) or (azimuth is not None and tilt is None):
            raise InputError('a tilted plane needs `tilt` and `azimuth`; south is "180 deg".')

    def __repr__(self) -> str:
        return f"<Site {self}>"

    def __str__(self) -> str:
        north, east = self._latitude, self._longitude
        parts = [f"{abs(north):g}° {'NS'[north < 0]}", f"{abs(east):g}° {'EW'[east < 0]}"]
        if self._altitude is not None:
            parts.append(f"{self._altitude:g} m")
        if self._tilt is not None:
            parts.append(
                f"tilt {self._tilt:g}°"
                + (f", azimuth {self._azimuth:g}°" if self._tilt > 0 else "")
            )
        return ", ".join([*parts, "tracking"] if self._tracking else parts)


def require_angle_unit(value: QuantityLike, name: str) -> None:
    # pint would take a plain number for radians.
    has_unit = (
        bool(re.search(r"deg|rad|°", value)) if isinstance(value, str) else is_quantity(value)
    )
    if not has_unit:
        raise InputError(f'{name}: the value has no unit. Give it in "deg", as in "44.05 deg".')


def checked_angle(value: QuantityLike, name: str, low: float, high: float) -> float:
    require_angle_unit(value, name)
    degrees = float(exact(value, "deg", name))
    if not low <= degrees <= high:
        raise InputError(f"{name}: {degrees:g}° is not from {low:g}° to {high:g}°.")
    return degrees


@dataclass(frozen=True, eq=False)
class SunPosition:
    """The sun at each reading.

    Attributes:
        site: As given.
        utc: The times in UTC.
        utc_offset: How far the clock is ahead of UTC.
        zenith: The apparent zenith angle, with refraction.
        aoi: The angle of incidence on the site's plane; None where the site has none.
        airmass: Corrected for pressure. It is NaN while the sun is down, as in pvlib.
    """

    site: Site
    utc: Times
    utc_offset: Offsets
    zenith: Quantity
    aoi: Quantity | None
    airmass: Quantity

    @property
    def day(self) -> Times:
        """The date in local mean solar time."""
        days: Times = (self.utc + MINUTE * round(4 * self.site._longitude)).astype("M8[D]")
        return days


def sun_position(
    time: TimesLike,
    site: Site,
    *,
    utc_offset: str | timedelta | Offsets | None = None,
    pressure: QuantityLike | None = None,
) -> SunPosition:
    """The sun's position, the angle of incidence and the pressure-corrected air mass.

    The position is pvlib's ephemeris, good to about 0.01°. The air mass is that of Kasten and
    Young (1989), times p/1013.25 hPa.

    Args:
        time: The time stamps.
        site: The place and the plane.
        utc_offset: Of the clock, such as "-08:00". It replaces any that the stamps state.
        pressure: At the site, not reduced to sea level: one value, or one for each time. By
            default that of the standard atmosphere at the site's altitude.

    Returns:
        For each time, the angles in degrees and the air mass without a unit.
    """
    from pvlib.atmosphere import get_relative_airmass

    clock, offset = clock_times(time)
    if utc_offset is not None:
        offset = _as_offset(utc_offset)
    if offset is None:
        raise InputError(
            "the time stamps do not state their offset from UTC. Give that of the logger's clock, "
            f'as in utc_offset = "{offset_text(60 * round(site._longitude / 15))}".'
        )
    offset = np.broadcast_to(offset, clock.shape)
    pascals = for_each_reading(_pressure(site, pressure), clock.size, "pressure")
    zenith, incidence = angles(clock - offset, site, float(np.median(nominal(pascals))))
    return SunPosition(
        site,
        clock - offset,
        offset,
        with_unit(zenith, "deg"),
        None if incidence is None else with_unit(incidence, "deg"),
        with_unit(absolute_airmass(get_relative_airmass(zenith), pascals), ""),
    )


def absolute_airmass(relative: Magnitude, pascals: Magnitude) -> Magnitude:
    return relative * (pascals / SEA_LEVEL)


def angles(utc: Times, site: Site, pascals: float = SEA_LEVEL) -> tuple[Array, Array | None]:
    """The apparent zenith angle and the angle of incidence, in degrees."""
    import pandas as pd
    from pvlib.irradiance import aoi
    from pvlib.solarposition import ephemeris

    stamps = pd.DatetimeIndex(utc.astype("M8[ns]"), tz="UTC")
    sun = ephemeris(stamps, site._latitude, site._longitude, pascals)
    zenith, azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    if site._tilt is None:
        return zenith, np.zeros(zenith.size) if site._tracking else None
    return zenith, aoi(site._tilt, site._azimuth, zenith, azimuth)


def standard_pressure(site: Site) -> float:
    """That of the standard atmosphere at the site's altitude, in Pa."""
    from pvlib.atmosphere import alt2pres

    return SEA_LEVEL if site._altitude is None else float(alt2pres(site._altitude))


def _pressure(site: Site, pressure: QuantityLike | None) -> Magnitude:
    usual = standard_pressure(site)
    if pressure is None:
        if site._altitude is None:
            warn(
                "Neither a pressure nor the site's `altitude` is given, so the air mass is that "
                "at sea level. At 1000 m it would be 11 % less.",
                code="sea-level-assumed",
            )
        else:
            note(
                f"The pressure is taken as {usual / 100:.0f} hPa, from the site's altitude.",
                code="standard-pressure",
            )
        return np.array(usual)
    pascals = checked_pressure(pressure)
    typical = float(np.median(nominal(pascals)))
    if site._altitude is not None and abs(typical / usual - 1) > _WEATHER:
        warn(
            f"The pressure is about {typical / 100:.0f} hPa, but {usual / 100:.0f} hPa is usual at "
            "the site's altitude. The air mass needs the pressure there, not reduced to sea level.",
            code="implausible-pressure",
        )
    return pascals


def checked_pressure(pressure: QuantityLike) -> Magnitude:
    pascals = magnitude(pressure, "Pa", "pressure")
    values = np.ravel(nominal(pascals))
    if (wrong := values[(values < _PRESSURES[0]) | (values > _PRESSURES[1])]).size:
        raise InputError(
            f"pressure: {wrong[0] / 100:g} hPa is not a possible air pressure. Check its unit."
        )
    return pascals


def _as_offset(offset: object) -> Offsets:
    if isinstance(offset, str):
        return parse_offset(offset)
    given = np.asarray(np.timedelta64(offset) if isinstance(offset, timedelta) else offset)
    if given.dtype.kind != "m":
        raise InputError(f'utc_offset: give text like "-08:00" or a timedelta, not {offset!r}.')
    return given


def parse_offset(text: str) -> Offsets:
    match = _OFFSET.fullmatch(text.replace("−", "-").replace(" ", ""))
    if not text.strip() or not match or int(match[2] or 0) > 14:
        raise InputError(f'utc_offset: write it like "-08:00" or "+05:30", not {text!r}.')
    minutes = 60 * int(match[2] or 0) + int(match[3] or 0)
    return np.array(-minutes if match[1] == "-" else minutes, dtype="m8[m]")


def offset_text(minutes: float) -> str:
    hours, rest = divmod(round(abs(minutes)), 60)
    return f"{'-' if minutes < 0 else '+'}{hours:02d}:{rest:02d}"


def clear_irradiance(zenith: Array, incidence: Array) -> Array:
    """A rough clear-sky irradiance on a plane in W/m², for filters and checks only.

    The beam is 1353·0.7^(m^0.678) (Meinel and Meinel 1976), and the sky adds a tenth.
    """
    from pvlib.atmosphere import get_relative_airmass

    beam = np.nan_to_num(1353 * 0.7 ** (get_relative_airmass(zenith) ** 0.678))
    return np.asarray(beam * (np.maximum(np.cos(np.radians(incidence)), 0) + 0.1))
