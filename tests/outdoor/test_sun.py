from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from outdoor.outdoor_helpers import MONTHS, SITE, quietly, year

from metrotc.errors import InputError
from metrotc.methods.outdoor.days import days_of
from metrotc.methods.outdoor.sun import Site, sun_position
from metrotc.methods.outdoor.sun_clock import check_clock
from metrotc.simulate.outdoors import outdoor_days


def test_the_example_of_the_solar_position_algorithm():
    """Reda and Andreas, NREL/TP-560-34302, table A5.1."""
    site = Site("39.742476 deg", "-105.1786 deg", tilt="30 deg", azimuth="170 deg")
    sun = sun_position(["2003-10-17 12:30:30-07:00"], site, pressure="820 hPa")
    assert sun.zenith.m == pytest.approx([50.11162], abs=0.01)
    assert sun.aoi.m == pytest.approx([25.18700], abs=0.01)
    secant = 1 / np.cos(np.radians(50.11162))
    assert sun.airmass.m == pytest.approx([secant * 820 / 1013.25], rel=0.002)


def test_all_ways_to_state_the_offset_agree():
    zoned = pd.DatetimeIndex(["2024-01-15 10:00", "2024-07-15 10:00"], tz="America/Denver")
    expected = np.array(["2024-01-15T17:00", "2024-07-15T16:00"], dtype="M8[ms]")
    assert np.array_equal(sun_position(zoned, SITE).utc, expected)
    replaced = ["2024-01-15 22:30+01:00", "2024-07-15 21:30+01:00"]
    assert np.array_equal(sun_position(replaced, SITE, utc_offset="UTC+5:30").utc, expected)
    with pytest.raises(InputError, match='utc_offset = "-07:00"'):
        sun_position(zoned.tz_localize(None), SITE)


@pytest.mark.parametrize("ahead", [-420, -60, 60, 120, 420, 750])
def test_a_wrong_offset_is_found(ahead):
    days = year()
    sun = sun_position(days.time + np.timedelta64(ahead, "m"), SITE, utc_offset="-07:00")
    hours, minutes = divmod(abs(ahead - 420), 60)
    expected = f"{'-' if ahead < 420 else '+'}{hours:02d}:{minutes:02d}"
    suggested = check_clock(sun, days.irradiance.m).suggested
    # An offset of 24 hours more or less gives the same sun.
    assert suggested == {"-14:00": "+10:00"}.get(expected, expected)


def test_a_clock_on_summer_time_is_found():
    days = year()
    month = days.time.astype("M8[M]").astype(int) % 12 + 1
    clock = days.time + ((month >= 4) & (month <= 10)) * np.timedelta64(1, "h")
    found = check_clock(sun_position(clock, SITE, utc_offset="-07:00"), days.irradiance.m)
    assert found.suggested == "-06:00"
    assert "summer" in found.finding


@pytest.mark.parametrize(
    ("mount", "light"),
    [
        ({"tracking": True}, "direct"),
        ({"tracking": True}, "global"),
        ({"tilt": "0 deg"}, "global"),
        ({"tilt": "30 deg", "azimuth": "70 deg"}, "global"),
    ],
)
def test_a_right_clock_is_not_blamed(mount, light):
    site = Site("-33.9 deg", "151.2 deg", altitude="50 m", **mount)
    days = outdoor_days(site, MONTHS[::2], seed=2, light=light, every="20 min")
    clouds = np.random.default_rng(1).uniform(0.3, 1, days.time.size)
    mornings = days.time - days.time.astype("M8[D]") < np.timedelta64(12, "h")
    assert check_clock(days.sun, days.irradiance.m).met
    assert check_clock(days.sun, days.irradiance.m * clouds).met is not False
    assert check_clock(days.sun, days.irradiance.m * mornings).met is not False


def test_days_part_at_night_whatever_the_clock():
    days = year()
    for stamps in (days.time, days.sun.utc):
        assert np.array_equal(days_of(stamps, days.irradiance.m), days.time.astype("M8[D]"))


def test_doubtful_pressures_are_reported():
    noon = ["2024-06-21 12:00-07:00"]
    assert "sea level" in quietly(sun_position, noon, Site("40 deg", "-105 deg"))[1]
    high = Site("40 deg", "-105 deg", altitude="1800 m")
    assert "not reduced" in quietly(sun_position, noon, high, pressure="1013 hPa")[1]
    with pytest.raises(InputError, match="not a possible air pressure"):
        sun_position(noon, high, pressure="820 Pa")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"latitude": 40.0}, "no unit"),
        ({"latitude": "1.2"}, "no unit"),
        ({"latitude": "-105 deg"}, "not from -90"),
        ({"tilt": "30 deg"}, "azimuth"),
        ({"tilt": "30 deg", "azimuth": "180 deg", "tracking": True}, "tracking"),
    ],
)
def test_a_bad_site_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        Site(**{"latitude": "40 deg", "longitude": "10 deg"} | arguments)


@pytest.mark.parametrize("time", [["01/02/2024 12:00"], [45000.5], ["2024-02-01 12:00", None]])
def test_unclear_stamps_are_refused(time):
    with pytest.raises(InputError, match="time: give"):
        sun_position(time, SITE, utc_offset="-07:00")


@pytest.mark.parametrize("read", [str, datetime.fromisoformat])
def test_stamps_may_lie_on_both_sides_of_a_clock_change(read):
    stamps = [read("2024-03-31T01:30+01:00"), read("2024-03-31T03:30+02:00")]
    site = Site("52 deg", "10 deg", altitude="0 m")
    assert sun_position(stamps, site).utc.astype("M8[m]").astype(str).tolist() == [
        "2024-03-31T00:30",
        "2024-03-31T01:30",
    ]
    with pytest.raises(InputError, match="Either all of them state an offset"):
        sun_position([stamps[0], read("2024-03-31T03:30")], site)
