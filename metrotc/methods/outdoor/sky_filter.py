"""Which outdoor readings are fit for the air-mass method."""

from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array, Mask
from metrotc.gum.quantities import QuantityLike, exact, magnitude, split
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.methods.outdoor.days import Days, for_each_reading, stamps_and_days
from metrotc.methods.outdoor.sun import (
    MINUTE,
    SunPosition,
    checked_angle,
    clear_irradiance,
    require_angle_unit,
)
from metrotc.methods.outdoor.sun_clock import ClockCheck, check_clock
from metrotc.spectral.clock import Times, TimesLike

INCIDENCE, CLEAR_SKY = "angle of incidence", "clear sky"
DIMMEST = 0.7
"""Of a clear sky's irradiance. A haze of turbidity 0.4 still passes."""
MOST_DIFFUSE = 0.5
UNSTEADY = 0.03
"""The departure from the line between a reading's neighbours that shows a cloud."""
_DIMMEST_BEAM = 0.5
_NEIGHBOURS = 16  # minutes


@dataclass(frozen=True)
class SkyFilter:
    """The limits within which readings are kept.

    Attributes:
        max_incidence: Beyond it, reflection differs between the device and the radiometer.
        min_irradiance: In the device's plane.
        min_airmass: The lowest pressure-corrected air mass.
        max_airmass: The highest air mass to keep.
        clear_sky: Whether to remove readings that are dim, diffuse or unsteady.
    """

    max_incidence: QuantityLike = "50 deg"
    min_irradiance: QuantityLike = "200 W/m^2"
    min_airmass: float = 0.0
    max_airmass: float = 6.0
    clear_sky: bool = True


@dataclass(frozen=True, eq=False)
class Selection:
    """The readings that pass.

    Attributes:
        used: For each reading, whether it is kept.
        removed: How many each filter took of those left by the earlier ones. A filter that is
            switched off, or lacks its data, is absent.
        airmass: Of the kept readings.
        day: Of the kept readings, where there are time stamps.
        clock: The check of the time stamps, where the sun's position came from them.
    """

    used: Mask
    removed: dict[str, int]
    airmass: Magnitude
    day: Days | None
    clock: ClockCheck | None

    def shortage(self, need: str) -> InputError:
        counts = ", ".join(f"{name!r} ({count})" for name, count in self.removed.items() if count)
        text = f"{self.used.sum()} of {self.used.size} readings pass the filters, but {need}."
        if counts:
            text += f" The others fail the tests {counts}. Check the site and the filters."
        if self.clock is not None and self.clock.met is False:
            text += f" {self.clock.finding}"
        return InputError(text)


def select_readings(
    isc: QuantityLike,
    irradiance: QuantityLike,
    airmass: SunPosition | QuantityLike,
    keep: SkyFilter,
    *,
    time: TimesLike | None = None,
    aoi: QuantityLike | None = None,
    dni: QuantityLike | None = None,
    ghi: QuantityLike | None = None,
    dhi: QuantityLike | None = None,
) -> Selection:
    """Apply the filters in turn. The arguments are those of `fit_airmass`."""
    current = nominal(split(isc, "isc")[0])
    if current.ndim != 1:
        raise InputError("isc: give a list of readings.")

    def column(value: QuantityLike, unit: str, name: str) -> Array:
        values = nominal(magnitude(value, unit, name))
        return np.asarray(for_each_reading(values, current.size, name, one_for_all=False))

    total = column(irradiance, "W/m^2", "irradiance")
    beam, horizontal, diffuse = (
        None if value is None else column(value, "W/m^2", name)
        for name, value in (("dni", dni), ("ghi", ghi), ("dhi", dhi))
    )
    sun = airmass if isinstance(airmass, SunPosition) else None
    path = magnitude(airmass, "", "airmass") if sun is None else sun.airmass.m
    path = for_each_reading(path, current.size, "airmass", one_for_all=False)
    if aoi is None and sun is not None:
        aoi = sun.aoi
    if aoi is not None:
        require_angle_unit(aoi, "aoi")
    incidence = None if aoi is None else column(aoi, "deg", "aoi")
    clock = day = stamps = None
    if sun is not None:
        stamps, day, clock = sun.utc, sun.day, check_clock(sun, total, horizontal)
        if clock.met is False:
            warn(clock.finding, code="clock-offset")
        if incidence is None:
            warn(
                "The site has no `tilt` and is not `tracking`: no incidence filter is applied.",
                code="no-incidence-filter",
            )
    elif time is not None:
        stamps, day = stamps_and_days(time, total)

    passes = {"sun above the horizon": nominal(path) > 0}
    if incidence is not None:
        passes[INCIDENCE] = incidence < checked_angle(keep.max_incidence, "max_incidence", 0, 90)
    passes["air mass"] = (nominal(path) >= keep.min_airmass) & (nominal(path) <= keep.max_airmass)
    passes["irradiance"] = (total >= exact(keep.min_irradiance, "W/m^2", "min_irradiance")) & (
        total > 0
    )
    if keep.clear_sky:
        zenith = np.degrees(np.arccos(1 / np.fmax(nominal(path), 1.0)))
        tests = _clear_sky_tests(total, zenith, incidence, stamps, beam, horizontal, diffuse)
        if tests:
            passes[CLEAR_SKY] = np.all(tests, axis=0)
    passes["positive current"] = current > 0

    used, removed = np.ones(current.size, dtype=bool), {}
    for name, passed in passes.items():
        removed[name] = int((used & ~passed).sum())
        used &= passed
    return Selection(used, removed, path[used], None if day is None else day[used], clock)


def _clear_sky_tests(
    total: Array,
    zenith: Array,
    incidence: Array | None,
    stamps: Times | None,
    beam: Array | None,
    horizontal: Array | None,
    diffuse: Array | None,
) -> list[Mask]:
    """Each test that the data allow. `zenith` is that which gives the air mass at sea level."""
    facing = clear_irradiance(zenith, np.zeros(zenith.size))
    clear = facing if incidence is None else clear_irradiance(zenith, incidence)
    tests = []
    if incidence is not None:
        tests.append(total >= DIMMEST * clear)
    if beam is not None:
        tests.append(beam >= _DIMMEST_BEAM * facing)
    if horizontal is not None and diffuse is not None:
        tests.append(diffuse <= MOST_DIFFUSE * horizontal)
    if (
        stamps is not None
        and (steady := _steady(total / np.maximum(clear, 1.0), stamps)) is not None
    ):
        tests.append(steady)
    return tests


def _steady(index: Array, stamps: Times) -> Mask | None:
    """Whether each reading lies on the line between its neighbours; None if none has any."""
    order = stamps.argsort(kind="stable")
    gaps, values = np.diff(stamps[order]) / MINUTE, index[order]
    near = (gaps > 0) & (gaps <= _NEIGHBOURS)
    inner = np.flatnonzero(near[:-1] & near[1:]) + 1
    if not inner.size:
        return None
    before, after = gaps[inner - 1], gaps[inner]
    line = (values[inner - 1] * after + values[inner + 1] * before) / (before + after)
    steady = np.ones(index.size, dtype=bool)
    steady[order[inner]] = np.abs(values[inner] - line) <= UNSTEADY * np.abs(line)
    return steady
