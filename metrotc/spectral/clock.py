"""Time stamps, as clock times with their offsets from UTC."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from metrotc.errors import InputError

Times: TypeAlias = NDArray[np.datetime64]
Offsets: TypeAlias = NDArray[np.timedelta64]
TimesLike: TypeAlias = Any
"""Time stamps: a pandas index or column, numpy datetimes, `datetime` objects or ISO text."""


def clock_times(time: TimesLike) -> tuple[Times, Offsets | None]:
    """Clock times as written, and how far they are ahead of UTC if they say so."""
    offset = None
    if not (isinstance(time, np.ndarray) and time.dtype.kind == "M"):
        try:
            time, offset = _parsed(time if np.ndim(time) else [time])
        except (TypeError, ValueError):
            raise InputError(
                "time: give stamps like '2024-06-21 12:00'. Either all of them state an offset "
                "from UTC, or none does."
            ) from None
    if time.ndim != 1 or np.isnat(time).any():
        raise InputError("time: give one time stamp for each reading, with none missing.")
    return time.astype("M8[ms]"), offset


def _parsed(time: TimesLike) -> tuple[Times, Offsets | None]:
    import pandas as pd

    given = pd.Index(time)
    if given.dtype.kind in "iuf":
        raise TypeError("plain numbers are not times")
    # Only ISO text, since pandas would guess which number of 01/02/2024 is the day.
    utc = pd.DatetimeIndex(pd.to_datetime(given, format="ISO8601", utc=True)).tz_localize(None)
    if isinstance(given, pd.DatetimeIndex):
        clock = given.tz_localize(None).to_numpy()
        return clock, None if given.tz is None else clock - utc.to_numpy()
    # One by one, since the offset changes with summer time.
    offsets = [] if utc.hasnans else [pd.Timestamp(stamp).utcoffset() for stamp in given]
    if all(offset is None for offset in offsets):
        return utc.to_numpy(), None
    if None in offsets:
        raise ValueError("only some stamps state an offset")
    offset = np.array(offsets, dtype="m8[ms]")
    return utc.to_numpy() + offset, offset


def nearest(times: Times, wanted: Times) -> NDArray[np.intp]:
    """For each wanted time, the position of the nearest of `times`, which may be in any order."""
    order = times.argsort(kind="stable")
    ordered = times[order]
    return order[np.searchsorted(ordered[:-1] + np.diff(ordered) / 2, wanted)]
