"""Many spectra at once give what each gives alone, with their errors in common."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from helpers import value_and_u

import metrotc as mt
from metrotc.gum import row_variances
from metrotc.gum.model import Model

COUNT = 600  # more than one block of rows
NM = np.linspace(280.0, 1300.0, 103)
WAVELENGTH = mt.quantity(NM, "nm")
GRID = mt.quantity(np.arange(300.0, 1221.0, 40.0), "nm")
STEPS = mt.quantity([15.0, 35.0, 35.0, 55.0, 70.0], "degC")
SOME = [0, 599]
pytestmark = pytest.mark.filterwarnings("ignore::metrotc.MetrologyWarning")


def table(count=COUNT):
    sun = mt.reference_spectrum()
    tilt = (NM / 700) ** np.random.default_rng(1).normal(0, 0.4, (count, 1))
    return tilt * np.interp(NM, sun.wavelength.m, sun.irradiance.m)


def spectra(*effects, count=COUNT, **others):
    return mt.Spectra(WAVELENGTH, mt.quantity(table(count), "W/m^2/nm"), effects=effects, **others)


def curves(name, *effects, **others):
    qe = np.array([mt.simulate.device(name).qe(GRID, step).m for step in STEPS])
    qe *= np.random.default_rng(2).normal(1, 0.002, qe.shape)
    return mt.Responses(GRID, qe=qe, temperature=STEPS, effects=effects, **others)


def along(**keywords):
    return {"varies_with": ["wavelength"], **keywords}


ERRORS = {
    "correlated": mt.Effect("e", "2 %", **along(correlation_length="150 nm")),
    "unknown": mt.Effect("e", "2 %", **along(correlation="unknown")),
    "tabulated": mt.Effect("e", mt.quantity(1 + NM / 500, "%"), varies_with=[]),
    "covariance": mt.Effect(
        "e",
        covariance=mt.quantity(1e-5 * np.minimum.outer(NM, NM) / 1e3, "W^2/m^4/nm^2"),
        **along(),
    ),
    "offset": mt.Effect("e", "0.01 W/m^2/nm", varies_with=[]),
    "dark": mt.Effect("e", "0.01 W/m^2/nm", varies_with=["reading"]),
    "noise": mt.Effect("e", "3 %", varies_with=["reading", "wavelength"]),
    "drift": mt.Effect("e", mt.quantity(NM / 500, "%"), varies_with=["reading"]),
    "about": mt.Effect("e", "1 %", about="1 W/m^2/nm", varies_with=[]),
}
SHIFTS = {
    "shift": mt.Effect("s", "2 nm", varies_with=[]),
    "stretch": mt.Effect("s", "0.2 %", varies_with=[]),
    "jitter": mt.Effect("s", "2 nm", varies_with=["reading"]),
}


@pytest.mark.parametrize("kind", [*ERRORS, *SHIFTS])
def test_each_kind_of_error_gives_what_it_gives_on_one_spectrum(kind):
    given = (
        {"effects": [ERRORS[kind]]} if kind in ERRORS else {"wavelength_effects": [SHIFTS[kind]]}
    )
    many = mt.Spectra(WAVELENGTH, mt.quantity(table(), "W/m^2/nm"), **given)
    test, reference = mt.fit_response(curves("Si"), scatter="ignore"), curves("GaAs")
    together = mt.mismatch(test, reference, many)
    model = Model([together.m])
    assert row_variances.row_variances(model, together.m, model.sources) is not None
    for i in SOME:
        one = mt.Spectrum(WAVELENGTH, mt.quantity(table()[i], "W/m^2/nm"), **given)
        expected = pytest.approx(value_and_u(mt.mismatch(test, reference, one)), rel=1e-9)
        assert value_and_u(together)[:, i] == expected
        assert value_and_u(together[i]) == expected
        assert value_and_u(mt.mismatch(test, reference, many[i])) == expected


@pytest.mark.parametrize("fitted", [True, False])
def test_a_temperature_for_each_with_errors_shared_by_curves_readings_and_spectra(fitted):
    sensor = mt.Effect("sensor", "1 K", varies_with=[])
    lamp = ERRORS["correlated"]
    noise = mt.Effect("noise", "0.3 %", varies_with=["reading", "wavelength"])
    device = curves("GaAs", noise, lamp, temperature_effects=[sensor])
    device = mt.fit_response(device) if fitted else device
    jitter = mt.Effect("jitter", "2 K", varies_with=["reading"])
    warmth = mt.measured(mt.quantity(np.linspace(18, 66, COUNT), "degC"), sensor, jitter)
    many, cell = spectra(lamp), curves("Si")
    functions = [
        lambda light, t: mt.mismatch(device, cell, light, test_temperature=t),
        lambda light, t: mt.current_density(device, light, t),
        *([lambda light, t: mt.alpha_under(device, light, t)] if fitted else []),
    ]
    for function in functions:
        together = value_and_u(function(many, warmth))
        for i in SOME:
            one = mt.Spectrum(WAVELENGTH, mt.quantity(table()[i], "W/m^2/nm"), effects=[lamp])
            assert together[:, i] == pytest.approx(value_and_u(function(one, warmth[i])), rel=1e-8)


def test_curvature_and_an_extension_are_those_of_each_spectrum():
    short = mt.quantity(table()[:, 5:75], "W/m^2/nm")
    many = mt.extend_spectrum(mt.Spectra(WAVELENGTH[5:75], short, effects=[ERRORS["noise"]]))
    qe = np.array([mt.simulate.device("Si").qe(GRID, step).m for step in STEPS])
    bent = mt.Responses(GRID, qe=qe * (1 + 1e-5 * STEPS.m[:, None] ** 2), temperature=STEPS)
    cell, warm = mt.fit_response(bent, scatter="full"), {"test_temperature": "60 degC"}
    together = mt.mismatch(cell, "flat", many, **warm)
    for i in SOME:
        alone = mt.mismatch(cell, "flat", many[i], **warm)
        assert value_and_u(together)[:, i] == pytest.approx(value_and_u(alone), rel=1e-9)
        assert mt.standard_uncertainty(together[i] - alone).m < 1e-12
    assert mt.budget(alone)["curvature in temperature (response)"].contribution.m > 1e-4


def test_pvlib_gives_the_same_mismatch_for_its_own_layout():
    stamps = pd.date_range("2024-06-21 08:00", periods=20, freq="min", tz="Etc/GMT+7")
    frame = pd.DataFrame(table(20), index=stamps, columns=NM)
    responsivity = pd.Series(mt.simulate.device("Si").qe(WAVELENGTH).m * NM / 1239.84, NM)
    wanted = frame.iloc[3]
    expected = pvlib.spectrum.calc_spectral_mismatch_field(responsivity, frame, wanted)
    many = mt.Spectra(frame)
    cell = mt.Responses(WAVELENGTH, responsivity=mt.quantity(responsivity.to_numpy(), "A/W"))
    assert mt.mismatch(cell, "flat", many, target=many[3]).m == pytest.approx(expected.to_numpy())
    assert many[5:].time[0] == np.datetime64("2024-06-21 08:05")
    assert many[5:].utc_offset[0] == np.timedelta64(-7, "h")


def test_a_calibration_does_not_average_down_but_noise_does():
    scale = mt.Effect("calibration", "2 %", varies_with=[])
    noise = mt.Effect("noise", "2 %", varies_with=["reading"])
    same = mt.quantity(np.tile(table(1), (400, 1)), "W/m^2/nm")
    mean = np.mean(mt.Spectra(WAVELENGTH, same, effects=[scale, noise]).total())
    rows = mt.budget(mean / mt.estimate(mean))
    assert rows["calibration"].contribution.m == pytest.approx(0.02)
    assert rows["noise"].contribution.m == pytest.approx(0.001)


def test_results_that_mix_readings_keep_their_correlations():
    many = spectra(ERRORS["correlated"], mt.Effect("n", "1 %", varies_with=["reading"]))
    totals = many.total()
    for mixed in (totals[1:] - totals[:-1], totals / np.mean(totals), many[::-2].total()):
        alone = [value_and_u(mixed[i]) for i in (0, 149)]
        assert pytest.approx(np.array(alone)) == value_and_u(mixed)[:, [0, 149]].T
    assert mt.correlation(totals[7], many[7].total()) == pytest.approx(1)


def test_monte_carlo_replays_the_same_model_as_for_one_spectrum():
    large = [mt.Effect("gain", "20 %", varies_with=[]), ERRORS["dark"]]
    many = spectra(*large, count=3, wavelength_effects=[mt.Effect("s", "15 nm", varies_with=[])])
    cell = mt.fit_response(curves("GaAs"))
    pair = [mt.current_density(cell, many)[1], mt.current_density(cell, many[1])]
    run = mt.monte_carlo(pair[0] / pair[1], draws=300, seed=1)
    assert run.samples.m == pytest.approx(1, abs=1e-12)


def test_results_are_stored_whole(tmp_path):
    totals = spectra(ERRORS["correlated"], count=3).total()
    mt.save(totals, tmp_path / "totals.json")
    for again in (mt.load(tmp_path / "totals.json"), pickle.loads(pickle.dumps(totals))):
        assert value_and_u(again - totals) == pytest.approx(0, abs=1e-9)


def test_a_table_is_stored_once_and_spectra_pickle(tmp_path):
    many = spectra(ERRORS["correlated"], count=3)
    factors = mt.mismatch(curves("GaAs"), curves("Si"), many)
    mt.save(factors, tmp_path / "m.json")
    assert (tmp_path / "m.json").read_text().count(str(table(3)[1, 50])) == 1
    again = mt.mismatch(curves("GaAs"), curves("Si"), pickle.loads(pickle.dumps(many)))
    assert value_and_u(mt.load(tmp_path / "m.json") - again) == pytest.approx(0, abs=1e-9)


def test_a_stored_total_of_spectra_still_opens():
    """Two flat spectra of 1 and 2 W/m²/nm over 500 nm, with a common error of 2 %."""
    stored = mt.load(Path(__file__).parents[1] / "fixtures" / "operation-row-products.json")
    assert value_and_u(stored) == pytest.approx(np.array([[500, 1000], [10, 20]]))


def test_the_spectra_are_a_copy():
    given = mt.quantity(table(2), "W/m^2/nm")
    many = mt.Spectra(WAVELENGTH, given)
    given.m[:] = 0
    assert many.total().m == pytest.approx(np.trapezoid(table(2), NM))


def with_row(value):
    values = table(4)
    values[2] = value
    return mt.Spectra(WAVELENGTH, mt.quantity(values, "W/m^2/nm"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: with_row(np.nan), r"missing or not finite.*\[2, 0\]"),
        (lambda: mt.mismatch(curves("Si"), "flat", with_row(0.0)), "no current.*spectrum 3"),
        (lambda: mt.Spectra(WAVELENGTH, table(2)), "irradiance: .*unit"),
        (lambda: mt.Spectra(pd.DataFrame({"time": [1], "300": [2]})), "read_spectra"),
        (lambda: mt.Spectra(pd.DataFrame(table(2), columns=NM / 1000)), "in nm"),
        (lambda: spectra(count=2, time=["2024-01-01"]), "as many time stamps"),
        (
            lambda: mt.current_density(curves("Si"), spectra(), ["20 degC", "30 degC"]),
            "600 spectra need",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(mt.InputError, match=message):
        call()
