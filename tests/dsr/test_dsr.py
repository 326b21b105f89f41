import numpy as np
import pytest
from helpers import fitted_coefficient

import metrotc as mt
from metrotc.simulate import VirtualLab, device, lamp

NM = mt.quantity(np.arange(290.0, 1301.0, 5.0), "nm")
CELSIUS = mt.quantity(np.arange(15.0, 66.0, 10.0), "degC")


def true_alpha(name, spectrum="AM1.5G"):
    return fitted_coefficient(CELSIUS.m, device(name).isc(spectrum, CELSIUS).m)


def noise():
    both = ["wavelength", "reading"]
    return [
        mt.Effect("noise", "0.05 %", varies_with=both),
        mt.Effect("floor", 1e-4, varies_with=both),
    ]


def scans(name, seed=1, **effects):
    return VirtualLab(seed).responses(device(name), NM, CELSIUS, effects=noise(), **effects)


def holds(result, truth):
    budget = mt.budget(result)
    return abs(budget.value.m - truth) < 1.5 * budget.U.m


@pytest.mark.parametrize("name", ["Si", "GaAs", "CIGS", "filtered Si"])
def test_alpha_of_each_virtual_device(name):
    result = mt.dsr(scans(name))
    assert holds(result.alpha, true_alpha(name))
    assert mt.budget(result.alpha).u.m < 1.5e-5
    assert result.agrees
    assert np.isfinite(mt.standard_uncertainty(result.tc).m).all()


def test_tc_is_left_out_where_there_is_no_signal():
    result = mt.dsr(scans("GaAs"))
    assert result.tc_wavelength.m.max() < 920
    assert mt.estimate(result.tc[40:80]).m.mean() == pytest.approx(4e-5, abs=5e-6)


@pytest.mark.filterwarnings("ignore::metrotc.MetrologyWarning")
@pytest.mark.parametrize("name", ["Si", "GaAs"])
def test_signals_on_any_scale_give_the_same_alpha(name):
    scale = 3 + 2 * np.sin(NM.m / 150)
    signals = mt.Signals(NM, scans(name).qe * scale, temperature=CELSIUS)
    result = mt.dsr(signals, mt.Responses(NM, qe=0.5 * device(name).qe(NM)))
    assert holds(result.alpha, true_alpha(name))
    assert mt.estimate(result.alpha).m == pytest.approx(true_alpha(name), rel=0.08)


def test_exact_zeros_and_a_wild_uv_end_leave_alpha_sound():
    qe = mt.estimate(scans("GaAs").qe).m
    qe[:, NM.m > 930] = 0
    qe[:, NM.m < 340] += np.random.default_rng(3).normal(0, 0.05, (6, 10))
    only_temperature = [mt.Effect("set point", "0.2 K", varies_with=["reading"])]
    result = mt.dsr(
        mt.Responses(NM, qe=qe, temperature=CELSIUS, temperature_effects=only_temperature)
    )
    assert holds(result.alpha, true_alpha("GaAs"))
    assert mt.budget(result.alpha).u.m < 2e-5
    assert np.isfinite([result.response.line.r2, result.response.line.chi2]).all()


def test_the_cross_check_catches_weights_that_hide_curvature():
    rise = (CELSIUS.m[:, None] - 15) / 50
    qe = device("Si").qe(NM).m * (1 + 0.02 * rise**2)
    sizes = np.broadcast_to(np.where(rise < 0.5, 1e-3, 3e-2), qe.shape)
    effects = [mt.Effect("noise", sizes, varies_with=["wavelength", "reading"])]
    # The same errors at all wavelengths would weight the integrals alike; these do not.
    effects.append(mt.Effect("drift", np.where(rise < 0.5, 4e-4, 0.0), varies_with=["reading"]))
    with pytest.warns(mt.MetrologyWarning, match="integrated curves"):
        result = mt.dsr(
            mt.Responses(NM, qe=qe, temperature=CELSIUS, effects=effects), scatter="ignore"
        )
    assert not result.agrees


def test_real_gaas_scans(shared):
    responses = mt.read_responses(shared / "data/nrel-gaas/MP846n8.csv")
    result = mt.dsr(responses)
    currents = mt.current_density(responses).m
    slope, level = np.polyfit(responses.temperature.m_as("degC") - 25, currents, 1)
    assert mt.estimate(result.alpha).m == pytest.approx(slope / level)
    assert mt.budget(result.alpha)["scatter about the fit"].dof == pytest.approx(6)


@pytest.mark.parametrize("light", ["LED", "halogen"])
def test_the_lamp_explains_the_difference(light):
    measured = mt.measured(
        mt.quantity(true_alpha("Si", lamp(light)), "1/K"), mt.Effect("fit", "5 ppm/K")
    )
    comparison = mt.compare(mt.dsr(scans("Si")), measured, lamp(light))
    assert comparison.en_raw > 10
    assert comparison.en < 1
    assert comparison.explained == pytest.approx(1, abs=0.03)
    low, high = comparison.band.m
    assert 950 < low < high < 1200
    assert comparison.conclusion.startswith("The methods agree")


def test_a_real_disagreement_is_called_one():
    measured = mt.measured("0.09 %/K", mt.Effect("fit", "5 ppm/K"))
    conclusion = mt.compare(mt.dsr(scans("Si")), measured, lamp("LED")).conclusion
    assert "do not agree" in conclusion
    assert "the other way" in conclusion


def test_an_effect_of_both_set_ups_cancels():
    gain = mt.Effect("sensor gain", "3 %", about="25 degC", varies_with=[])
    spectral = mt.dsr(scans("Si", temperature_effects=[gain]))
    lab = VirtualLab(1)
    true_kelvin = mt.measured(CELSIUS, gain)
    line = mt.fit_line(true_kelvin, lab.read(device("Si").isc(lamp("xenon"), CELSIUS)))
    comparison = mt.compare(spectral, line.slope / line.at("25 degC"), lamp("xenon"))
    alone = mt.budget(comparison.alpha_simulator)["sensor gain"].contribution.m
    assert mt.budget(comparison.difference)["sensor gain"].contribution.m < 0.1 * alone


def exact_signals(name, scale=1.0, **options):
    return mt.Signals(NM, scale * device(name).qe(NM, CELSIUS), temperature=CELSIUS, **options)


@pytest.mark.filterwarnings("ignore::metrotc.MetrologyWarning")
def test_a_coarse_response_does_not_cut_across_the_band_edge():
    coarse = NM[::5]
    result = mt.dsr(
        exact_signals("GaAs", 2 + NM.m / 600), mt.Responses(coarse, qe=device("GaAs").qe(coarse))
    )
    assert holds(result.alpha, true_alpha("GaAs"))
    assert mt.estimate(result.alpha).m == pytest.approx(true_alpha("GaAs"), rel=0.04)


def test_neither_the_sign_of_the_signals_nor_a_common_error_moves_alpha():
    response = mt.Responses(NM, qe=device("Si").qe(NM))
    gain = mt.Effect("gain", "20 %", varies_with=[])
    plain = mt.budget(mt.dsr(exact_signals("Si"), response).alpha)
    other = mt.budget(mt.dsr(exact_signals("Si", -1, effects=[gain]), response).alpha)
    assert (other.value.m, other.u.m) == pytest.approx((plain.value.m, plain.u.m))


def test_noise_of_the_sample_is_divided_by_the_monitor():
    noise = mt.Effect("lock-in", "2 uV", varies_with=["wavelength", "reading"])
    monitor = np.tile(NM.m / 100, (6, 1))
    sample = mt.quantity(np.ones(monitor.shape), "mV")
    signals = mt.Signals(NM, sample, monitor=monitor, temperature=CELSIUS, effects=[noise])
    assert mt.estimate(signals.signal).m == pytest.approx(1e-3 / monitor)
    assert mt.standard_uncertainty(signals.signal).m == pytest.approx(2e-6 / monitor)


def test_signals_with_another_devices_response():
    signals = mt.Signals(NM, scans("Si").qe, temperature=CELSIUS)
    with pytest.warns(mt.MetrologyWarning, match="the signal is strong, but the response is zero"):
        mt.dsr(signals, mt.Responses(NM, qe=device("GaAs").qe(NM)))


def test_temperatures_in_the_wrong_order():
    with pytest.warns(mt.MetrologyWarning, match="order of the temperatures"):
        mt.dsr(mt.Responses(NM, qe=scans("Si").qe, temperature=CELSIUS[::-1]))


def test_curves_that_were_normalised_one_by_one():
    qe = mt.estimate(scans("Si").qe).m
    with pytest.warns(mt.MetrologyWarning, match="normalised one by one"):
        mt.dsr(mt.Responses(NM, qe=qe / qe.max(axis=1, keepdims=True), temperature=CELSIUS))


def test_a_list_of_temperatures_against_the_files_names(tmp_path, recwarn):
    files = [tmp_path / f"scan_{celsius}C.csv" for celsius in (25, 45)]
    for number, path in enumerate(files):
        path.write_text(f"nm,EQE\n400,0.5\n500,0.6{number}\n600,0.1\n")
    mt.read_responses(files, temperatures=["25.4 degC", "44.1 degC"])
    assert not recwarn
    with pytest.warns(mt.MetrologyWarning, match=r"45 °C for scan_25C\.csv"):
        mt.read_responses(files, temperatures=["45 degC", "25 degC"])
