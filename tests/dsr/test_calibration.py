"""Absolute DSR against currents that are known in closed form."""

from functools import partial

import numpy as np
import pytest
from helpers import value
from population import cells
from population.trials.absolute_dsr import LossyCell

import metrotc as mt
from metrotc.errors import collect_notices
from metrotc.methods.dsr_calibration.calibration import dsr_calibration
from metrotc.methods.dsr_calibration.substitution import by_substitution
from metrotc.methods.multijunction.stack import multijunction
from metrotc.simulate import NonlinearCell, device
from metrotc.spectral.responsivities import Responsivities

NM = mt.quantity(np.arange(280.0, 1301, 5), "nm")
SUNS = np.array([0.01, 0.05, 0.1, 0.2, 0.35, 0.6, 1.0])
SCALE = mt.Effect("standard", "0.2 %", varies_with=[])
CELL = LossyCell(np.random.default_rng(1), lambda suns: 0.05 / (1 + suns / 0.3))


def scans(cell=CELL, suns=SUNS, times=1.0, bias_times=1.0, effects=(SCALE,), **options):
    bias, curves = map(np.array, zip(*(cell.scan(NM.m, each) for each in suns), strict=True))
    return Responsivities(
        NM,
        mt.quantity(curves * np.reshape(times, (-1, 1)), "A/W"),
        bias_current=mt.quantity(bias * bias_times, "A"),
        effects=effects,
        **options,
    )


def calibrate(given=None, **options):
    return dsr_calibration(scans() if given is None else given, area="4 cm^2", **options)


def row(result, name):
    return sum(each.contribution.m for each in mt.budget(result).rows if name in each.name)


def test_isc_the_curve_and_the_nonlinearity():
    found, isc = calibrate(), CELL.current(1.0)
    assert value(found.isc) == pytest.approx(isc, rel=2e-4)
    assert value(found.jsc) == pytest.approx(isc / 4e-4, rel=2e-4)
    assert value(found.nonlinearity) == pytest.approx(CELL.current(0.2) / 0.2 / isc - 1, abs=2e-4)
    mean = np.mean([CELL.scan(NM.m, suns)[1] for suns in (np.arange(200) + 0.5) / 200], axis=0)
    assert value(found.responsivity) == pytest.approx(mean, abs=2e-4)
    assert all(check.met for check in found.checks)


def test_the_curve_gives_isc_back_with_the_same_errors():
    found = calibrate()
    whole = mt.reference_spectrum("AM1.5G").total_irradiance.m
    again = mt.current_density(found.response) * mt.quantity("4 cm^2") * 1000 / whole
    ratio = mt.budget((again / found.isc).to(""))
    assert ratio.value.m == pytest.approx(1, abs=1e-9)
    assert ratio.u.m < 1e-8


def test_the_standards_error_grows_by_the_slope_at_isc():
    """A scale k gives the current of k suns, since the bias currents do not change with it."""
    slope = (CELL.current(1.001) - CELL.current(0.999)) / 0.002
    assert row(calibrate().isc, "standard") == pytest.approx(0.002 * slope, rel=1e-3)


def test_one_scan_at_the_sufficient_bias_gives_the_same_isc():
    found = calibrate()
    suns = np.interp(value(found.sufficient_bias), CELL.current(SUNS), SUNS)
    one = calibrate(scans(suns=[suns]))
    assert value(one.isc) == pytest.approx(CELL.current(1.0), rel=3e-4)
    assert one.nonlinearity is None
    assert [check.met for check in one.checks] == [True, None]
    with pytest.warns(mt.MetrologyWarning, match="30 % to 40 %"):
        dim = calibrate(scans(suns=[0.03]))
    assert row(dim.isc, "one bias level") > 10 * row(one.isc, "one bias level")


def test_one_level_says_what_it_assumes_until_the_user_states_that_error():
    """This cell's traps fill near the level, so the result is wrong by several times its U."""
    cell = LossyCell(np.random.default_rng(1), lambda suns: 0.15 * np.exp(-suns / 0.17))
    given = scans(cell, [0.35], effects=())
    with pytest.warns(mt.MetrologyWarning, match="at most 2 % from the dark"):
        isc = mt.budget(calibrate(given).isc)
    assert abs(isc.value.m - cell.current(1.0)) > 2 * isc.U.m
    known = mt.Effect("nonlinearity", "0.5 %", varies_with=[])
    with collect_notices() as notices:
        calibrate(given, method_errors={"isc": known, "responsivity": known})
    assert not notices.warnings


def test_the_default_irradiance_under_am0_is_warned_of():
    with pytest.warns(mt.MetrologyWarning, match="stated for 1000 W/m².*1366.1"):
        assert calibrate(target="AM0").target_irradiance.m == 1000


def test_the_row_for_bias_follows_the_levels_and_can_be_replaced():
    linear = calibrate(scans(LossyCell(np.random.default_rng(1), lambda suns: 0 * suns)))
    assert row(linear.isc, "over bias") < 1e-12
    assert linear.sufficient_bias is None
    with pytest.warns(mt.MetrologyWarning, match="Add a level"):
        coarse = calibrate(scans(suns=[0.2, 0.4, 0.7], effects=()))
    assert abs(value(coarse.isc) - CELL.current(1.0)) < 2 * row(coarse.isc, "over bias")
    assert row(calibrate().isc, "over bias") < row(coarse.isc, "over bias") / 4
    own = calibrate(method_errors={"isc": mt.Effect("ours", "10 uA")})
    assert (row(own.isc, "over bias"), row(own.isc, "ours")) == pytest.approx((0, 1e-5))
    assert row(own.nonlinearity, "over bias") > 0


def test_a_dark_level_repeats_and_another_target():
    found = calibrate(scans(suns=[0, 0.1, 0.101, 0.3, 0.6, 1.1]), target_irradiance="800 W/m^2")
    assert found.bias_current.size == 5
    assert value(found.isc) == pytest.approx(CELL.current(0.8), rel=5e-4)


def test_an_error_of_the_bias_currents_moves_isc_as_wrong_currents_do():
    given = scans()
    given.bias_current = mt.measured(given.bias_current, mt.Effect("meter", "1 %", varies_with=[]))
    moved = value(calibrate(scans(bias_times=1.01)).isc) - value(calibrate().isc)
    assert row(calibrate(given).isc, "meter") == pytest.approx(abs(moved), rel=0.1)


def test_monte_carlo_agrees():
    noise = mt.Effect("monitor", "0.1 %", varies_with=["reading"])
    isc = calibrate(scans(effects=[SCALE, noise])).isc
    assert mt.monte_carlo(isc, 4000, seed=1, workers=1).u.m == pytest.approx(
        mt.budget(isc).u.m, rel=0.05
    )


def test_the_virtual_cell_under_another_spectrum():
    cell, bias = NonlinearCell(loss=0.08), mt.quantity(200 * SUNS, "mA")
    given = Responsivities(NM, cell.dsr(NM, bias), bias_current=bias)
    found = calibrate(given, target="ASTM E490", target_irradiance="1366.1 W/m^2")
    assert value(found.isc) == pytest.approx(cell.isc("ASTM E490", "1366.1 W/m^2").m, rel=3e-4)
    truth = cell.responsivity(NM, "ASTM E490", "1366.1 W/m^2").m
    assert value(found.responsivity) == pytest.approx(truth, rel=1e-3)


def one_scan(qe, **options):
    curve = mt.quantity(qe * NM.m / 1239.842, "A/W")
    return calibrate(Responsivities(NM, curve, bias_current="55 mA"), **options)


def test_alpha_moves_the_band_edge():
    qe = cells.silicon(np.random.default_rng(2))
    warm, true = (cells.current_density(qe, cells.sunlight(), t) for t in (27, 25))
    found = one_scan(qe(NM.m, 27), temperature="27 degC", alpha=f"{(warm / true - 1) / 2} 1/K")
    wanted = one_scan(qe(NM.m, 25))
    assert value(found.isc) == pytest.approx(value(wanted.isc), rel=2e-5)
    left = np.abs(value(found.response.qe) - qe(NM.m, 25)).max()
    assert left < 0.3 * np.abs(qe(NM.m, 27) - qe(NM.m, 25)).max()
    with pytest.warns(mt.MetrologyWarning, match="hold at the 27 °C"):
        assert one_scan(qe(NM.m, 27), temperature="27 degC").temperature.m == pytest.approx(300.15)


@pytest.mark.parametrize(("cell", "is_a_slip"), [(cells.perovskite, False), (cells.silicon, True)])
def test_a_negative_alpha_is_a_slip_only_for_a_narrow_gap(cell, is_a_slip):
    with collect_notices() as notices:
        one_scan(cell(np.random.default_rng(2))(NM.m, 26), temperature="26 degC", alpha="-0.04 %/K")
    assert any("-0.04 %/K" in each for each in notices.warnings) == is_a_slip


def test_the_bandwidth_row_is_what_a_triangular_band_does():
    offsets = np.arange(-15.0, 15.1, 0.5)
    through = device("Si").qe(mt.quantity(NM.m[:, None] + offsets, "nm")).m
    band, sharp = 15 - np.abs(offsets), device("Si").qe(NM).m
    blurred = through @ band / band.sum()
    with_row, without = (one_scan(blurred, bandwidth=w).response.qe[0] for w in ("15 nm", None))
    added = mt.standard_uncertainty(with_row).m ** 2 - mt.standard_uncertainty(without).m ** 2
    # The row is the first term of a series in the bandwidth.
    assert np.sqrt(added)[4:] == pytest.approx(np.abs(blurred - sharp)[4:], rel=0.15, abs=1e-4)
    assert np.abs(blurred - sharp).max() > 2e-3


def raw(standard_nm=NM, **options):
    beam, known = 2 + np.sin(NM.m / 90), device("Si", specimen=3).qe(NM).m * NM.m / 1240 + 0.02
    true = scans(effects=())
    flicker = 1 + 0.05 * np.cos(np.arange(SUNS.size))[:, None]
    cell = mt.Signals(
        NM,
        mt.quantity(true.responsivity.m * 4 * beam * flicker, "uA"),
        monitor=0.1 * beam * flicker,
        bias_current=true.bias_current,
    )
    standard = mt.Signals(standard_nm, mt.quantity(known * 0.5 * beam, "uA"), monitor=[0.1 * beam])
    calibration = Responsivities(NM, mt.quantity(known, "A/W"), effects=[SCALE])
    return by_substitution(cell, standard, calibration, **options)


def against_a_diode(step):
    """Its band edge lies among the scans, which are finer than its calibration."""

    def diode(nm):
        return 0.7 * nm / 1240 * -np.expm1(-np.exp((1050 - nm) / 90))

    own, true = np.arange(280.0, 1301, step), scans(effects=())
    cell = mt.Signals(NM, mt.quantity(true.responsivity.m, "uA"), bias_current=true.bias_current)
    standard = mt.Signals(NM, mt.quantity([diode(NM.m) / 4], "uA"))
    known = Responsivities(mt.quantity(own, "nm"), mt.quantity(diode(own), "A/W"))
    found = by_substitution(cell, standard, known, standard_area="1 cm^2").responsivity[0]
    return found.to("A m^2/W"), 4e-4 * true.responsivity.m[0]


def test_the_standard_between_its_own_wavelengths():
    found, true = against_a_diode(30)
    held = np.abs(value(found) - true) <= 2 * mt.standard_uncertainty(found).m + 1e-9 * true
    assert held.mean() > 0.95
    assert value(found) == pytest.approx(true, rel=1e-3)
    with pytest.warns(mt.MetrologyWarning, match="no value between"):
        against_a_diode(60)


def test_a_small_sag_of_the_highest_level_is_warned_of():
    linear = LossyCell(np.random.default_rng(1), lambda suns: 0 * suns)
    with pytest.warns(mt.MetrologyWarning, match="falls by 1.5 %"):
        calibrate(scans(linear, times=[1] * 6 + [0.985]))


def test_raw_scans_need_no_area_of_the_cell():
    found, direct = dsr_calibration(raw(standard_area="0.5 cm^2")), calibrate()
    assert value(found.isc) == pytest.approx(value(direct.isc), rel=1e-9)
    assert row(found.isc, "standard") == pytest.approx(row(direct.isc, "standard"))
    assert value(found.responsivity) == pytest.approx(4e-4 * value(direct.responsivity))
    assert value(found.response.qe).max() == pytest.approx(1)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: calibrate(scans(bias_times=1000)), "Check their unit"),
        (lambda: calibrate(scans(bias_times=0.001)), "Check their unit"),
        (lambda: calibrate(scans(times=[1] * 6 + [0.7])), "drops suddenly: at 1.* mA it falls by"),
        (lambda: calibrate(scans(times=1.6)), "relative response"),
        (lambda: calibrate(scans(times=1 / value(scans().responsivity).max(axis=1))), "relative"),
        (lambda: dsr_calibration(scans()), "`area` is needed"),
        (lambda: calibrate(scans(temperature=mt.quantity(25 + 50 * SUNS, "degC"))), "use `dsr`"),
        (lambda: calibrate(target_temperature="45 degC"), "`temperature` during the scans"),
        (raw, "area of its aperture"),
        (lambda: raw(NM * 1.001, standard_area="0.5 cm^2"), "same wavelengths"),
    ],
)
def test_bad_input(make, cause):
    with pytest.raises(mt.InputError, match=cause):
        make()


def test_an_area_in_text_is_one_effect_and_nearly_cancels_in_jsc():
    found = dsr_calibration(scans(), area="4.00(4) cm^2")
    assert row(found.isc, "area") == pytest.approx(0.01 * value(found.isc), rel=0.02)
    assert row(found.jsc, "area") < 2e-4 * value(found.jsc)


def test_a_ramp_to_one_sun_serves_a_weak_target():
    found = calibrate(scans(suns=np.geomspace(0.001, 1, 8)), target_irradiance="20 W/m^2")
    assert value(found.isc) == pytest.approx(CELL.current(0.02), rel=3e-4)


@pytest.mark.parametrize(
    ("given", "code"),
    [
        ({"bias_times": 10}, "bias-above-isc"),
        ({"suns": [0.35, 0.35], "times": [1, 1.01]}, "repeats-differ"),
    ],
)
def test_slips_that_leave_a_plausible_result_are_warned_of(given, code):
    with pytest.warns(mt.MetrologyWarning) as said:
        calibrate(scans(**given))
    assert code in [each.message.code for each in said]


def test_doubtful_levels_are_warned_of():
    with pytest.warns(mt.MetrologyWarning, match="out of order"):
        shuffled = calibrate(scans(suns=SUNS[[0, 2, 1, 3, 4, 5, 6]]))
    assert value(shuffled.isc) == pytest.approx(value(calibrate().isc))
    with pytest.warns(mt.MetrologyWarning) as said:
        assert not calibrate(scans(times=[1] * 6 + [0.95])).checks[0].met
    assert said[0].message.code == "collapsed-level"


def test_an_absolute_current_under_a_table_that_stops_in_the_light_is_warned_of():
    sun = mt.reference_spectrum("AM1.5G")
    kept = sun.wavelength.m <= 1700
    short = mt.Spectrum(sun.wavelength[kept], sun.irradiance[kept])
    lost = 1 - np.trapezoid(short.irradiance.m, short.wavelength.m) / 1000.37
    halves = {
        name: mt.Responses(mt.quantity(np.add([0, 10, 290, 300], nm), "nm"), qe=[0, 0.8, 0.8, 0])
        for name, nm in (("top", 400), ("bottom", 700))
    }
    for absolute in (calibrate, partial(multijunction, halves)):
        with collect_notices() as notices:
            absolute(target=short)
        assert f"leaves out {100 * lost:.2g} %" in " ".join(notices.warnings)
