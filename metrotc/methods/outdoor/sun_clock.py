"""Whether the irradiance follows the sun that the time stamps imply, and which offset would."""

from dataclasses import dataclass

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.methods.outdoor.days import days_of, thinned
from metrotc.methods.outdoor.sun import (
    MINUTE,
    Site,
    SunPosition,
    angles,
    clear_irradiance,
    offset_text,
)
from metrotc.spectral.clock import Times

_SHIFTS = np.arange(-720, 720, 10)  # minutes added to the offset
_MOST_DAYS, _MOST_READINGS = 48, 32
_FEWEST_READINGS, _SHORTEST_SPAN = 6, 150 * MINUTE
_BRIGHT = 200.0  # W/m², which no sky gives while the sun is down
_FOLLOWS = 0.15  # the relative misfit below which a day is clear enough to judge
_SMALLEST_FAULT = 40  # minutes; haze or a mounting error can mimic less
_CAUSES = (
    "If the clock is right, check the sign of the longitude (east is positive), and the tilt and "
    "azimuth (south is 180°)."
)
_SAME_FAULT = 30  # minutes; half the step to summer time
_MOST_OF_THEM = 0.75  # of the days; if fewer agree, the offset changed in between
_SUN_DOWN = 92.0  # degrees from the zenith, clear of refraction
_BY_CHANCE = 0.01  # of the bright readings; so many may be spikes of the logger
_MISFIT_OF_NOISE = 0.03  # a shift must gain more than this


@dataclass(frozen=True)
class ClockCheck:
    """`met` is None where no day is clear and long enough to tell."""

    met: bool | None
    finding: str
    suggested: str | None = None


def check_clock(sun: SunPosition, irradiance: Array, horizontal: Array | None = None) -> ClockCheck:
    """Slide a clear day over each day's readings, and see where it fits best.

    A horizontal irradiance is used where there is one, because it does not rest on the mounting.
    """
    light = irradiance if horizontal is None else horizontal
    shifts = np.array(_best_shifts(sun.utc, light, sun.site, horizontal is not None))
    judged, wrong = len(shifts), shifts[shifts != 0]
    stated = float(np.median(sun.utc_offset / MINUTE))
    if wrong.size and wrong.size >= judged / 4:
        shift = np.sort(wrong)[wrong.size // 2]
        suggested = _zone(stated + shift, sun.site)
        agreeing = int((np.abs(wrong - shift) <= _SAME_FAULT).sum())
        summer = " The other days differ, as they do if the clock changes to summer time."
        return ClockCheck(
            False,
            f"The irradiance does not fit the sun's position with the UTC offset "
            f"{offset_text(stated)}. On {agreeing} of {judged} clear days it fits {suggested}: "
            f'try utc_offset = "{suggested}".'
            f"{summer if agreeing < _MOST_OF_THEM * judged else ''} {_CAUSES}",
            suggested,
        )
    bright = light > _BRIGHT
    at_night = int((bright & (sun.zenith.m > _SUN_DOWN)).sum())
    if at_night > _BY_CHANCE * bright.sum():
        return ClockCheck(
            False,
            f"The irradiance does not fit the sun's position: {at_night} readings are bright "
            f"while the sun is down. Check `utc_offset`, now {offset_text(stated)}. {_CAUSES}",
        )
    if not judged:
        return ClockCheck(None, "no day is clear and long enough for this check")
    return ClockCheck(True, f"on {judged - wrong.size} of {judged} clear days that were tried")


def _best_shifts(utc: Times, light: Array, site: Site, horizontal: bool) -> list[int]:
    """For each day that can be judged, the minutes that its offset lacks; 0 where it fits."""
    lit = np.flatnonzero(light > _BRIGHT / 10)
    lit = lit[utc[lit].argsort(kind="stable")]
    starts = np.unique(days_of(utc[lit], light[lit]), return_index=True)[1]
    days = [
        rows
        for rows in np.split(lit, starts[1:])
        if rows.size >= _FEWEST_READINGS
        and np.ptp(utc[rows]) >= _SHORTEST_SPAN
        and light[rows].max() > _BRIGHT
    ]
    shifts = []
    for day in thinned(len(days), _MOST_DAYS):
        rows = days[day][thinned(days[day].size, _MOST_READINGS)]
        zenith, incidence = angles((utc[rows] - _SHIFTS[:, None] * MINUTE).ravel(), site)
        if horizontal or incidence is None:
            incidence = zenith * horizontal
        model = clear_irradiance(zenith, incidence).reshape(_SHIFTS.size, -1)
        lengths = np.linalg.norm(model, axis=1) * np.linalg.norm(light[rows])
        # The relative misfit that is left after the best scale.
        misfits = np.sqrt(np.maximum(1 - (model @ light[rows] / (lengths + 1e-9)) ** 2, 0))
        best = int(misfits.argmin())
        # A curve that is too dim at its best place has matched the shape of dawn or of the sky.
        if misfits[best] < _FOLLOWS and light[rows].sum() < 2 * model[best].sum():
            clearly = misfits[_SHIFTS == 0][0] > 2 * misfits[best] + _MISFIT_OF_NOISE
            shifts.append(int(_SHIFTS[best]) * (clearly and abs(_SHIFTS[best]) >= _SMALLEST_FAULT))
    return shifts


def _zone(minutes: float, site: Site) -> str:
    """The nearest whole hour, or else half hour, among the world's zones of −12 to +14 hours."""
    hour = 60 * round(minutes / 60)
    rounded = hour if abs(minutes - hour) <= 20 else 30 * round(minutes / 30)
    same_sun = [zone for zone in range(-720, 841, 30) if (zone - rounded) % 1440 == 0]
    return offset_text(min(same_sun, key=lambda zone: abs(zone - 4 * site._longitude)))
