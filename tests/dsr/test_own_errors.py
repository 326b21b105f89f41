"""The rows for what scans cannot show, on devices that share no code with metrotc."""

import numpy as np
import pytest
from helpers import holds
from population import cells
from population.trials.spectral_scans import true_alpha

import metrotc as mt
from metrotc.errors import collect_notices
from metrotc.examples import example_files, write_files

CELSIUS = np.array([25.0, 35, 45, 55, 65, 75])
NOISE = mt.Effect("noise", "0.001 %", varies_with=["wavelength", "reading"])
FINE = mt.quantity(cells.NANOMETRES[::4], "nm")


def cell(name):
    return cells.CELLS[name](np.random.default_rng(4))


def scans(qe, step, start=0, celsius=CELSIUS, scale=1.0, effects=(NOISE,)):
    nm = np.arange(280.0 + start, 1400, step)
    curves = np.array([qe(nm, each) for each in celsius]) * np.reshape(scale, (-1, 1))
    at = mt.quantity(celsius, "degC")
    return mt.Responses(mt.quantity(nm, "nm"), qe=curves, temperature=at, effects=effects)


def row(value, name):
    return np.hypot.reduce(
        [0, *(r.contribution.m for r in mt.budget(value).rows if name in r.name)]
    )


@pytest.mark.parametrize("name", ["GaAs", "perovskite"])
def test_alpha_holds_wherever_a_coarse_grid_starts(name):
    qe = cell(name)
    truth = true_alpha(qe, CELSIUS)
    found = [mt.dsr(scans(qe, 25, start), scatter="ignore").alpha for start in range(0, 25, 5)]
    assert all(holds(alpha, truth) for alpha in found)
    assert max(abs(mt.estimate(alpha).m / truth - 1) for alpha in found) > 0.02
    assert row(mt.dsr(scans(qe, 2)).alpha, "wavelength grid") < 0.003 * abs(truth)


def test_the_note_names_the_edge_and_the_users_row_replaces_ours():
    curves = scans(cell("GaAs"), 20)
    with collect_notices() as notices:
        mt.dsr(curves)
    (advice,) = [note for note in notices.notes if note.code == "method-error"]
    assert "between 840 and 860 nm" in advice or "between 860 and 880 nm" in advice
    own = mt.dsr(curves, method_errors={"alpha": mt.Effect("grid, from a fine scan", "3 ppm/K")})
    assert row(own.alpha, "wavelength grid") == 0
    assert row(own.alpha, "fine scan") == pytest.approx(3e-6)


def bent(nm, celsius):
    """Its current is 0.5 % above the chord at 50 °C."""
    return cell("CIGS")(nm, 25) * (1 + 0.005 * (1 - ((celsius - 50) / 25) ** 2))


def factor(device, celsius, **options):
    reference = mt.Responses(FINE, qe=cell("Si")(FINE.m, 25))
    return mt.mismatch(device, reference, "AM1.5G", test_temperature=f"{celsius} degC", **options)


def test_curvature_is_covered_and_follows_scatter():
    three, six = scans(bent, 5, celsius=np.array([25.0, 50, 75])), scans(bent, 5)
    for device in (three, mt.fit_response(six)):
        found = factor(device, 37.5)
        assert abs(mt.estimate(found).m - 1.00375) > 1e-3
        assert holds(found, 1.00375)
    assert row(factor(three, 50), "curvature") < 1e-9
    assert row(factor(three, 37.5, scatter="ignore"), "curvature") == 0
    assert row(factor(mt.fit_response(six, scatter="ignore"), 37.5), "curvature") == 0
    stated = factor(three, 37.5, method_errors={"mismatch": mt.Effect("ours", "0.2 %")})
    assert (row(stated, "curvature"), row(stated, "ours")) == pytest.approx((0, 0.002), rel=0.01)


def test_a_bend_within_the_noise_is_not_counted_twice():
    drift = [mt.Effect("monitor", "1 %", varies_with=["reading"])]
    three = scans(bent, 5, celsius=np.array([25.0, 50, 75]), effects=drift)
    assert row(factor(three, 37.5), "curvature") == 0
    assert row(factor(three, 37.5, scatter="full"), "curvature") > 1e-3


def test_two_temperatures_cannot_show_curvature():
    with pytest.warns(mt.MetrologyWarning, match="Measure a third"):
        factor(scans(bent, 5, celsius=np.array([25.0, 75])), 50)


@pytest.mark.parametrize("as_signals", [False, True])
def test_a_drift_is_told_from_alpha_by_the_order_of_the_scans(as_signals):
    qe, celsius = cell("Si"), np.array([25.0, 40, 55, 70, 55, 40])
    curves = scans(qe, 10, celsius=celsius, scale=np.linspace(0.995, 1.005, 6))
    given = [curves]
    if as_signals:
        signals = mt.Signals(curves.wavelength, -3 * curves.qe, temperature=curves.temperature)
        given = [signals, mt.Responses(FINE, qe=qe(FINE.m, 25))]
    with collect_notices() as notices:
        plain, fitted = mt.dsr(*given), mt.dsr(*given, in_order=True)
    truth = true_alpha(qe, celsius)
    assert mt.estimate(plain.alpha).m > 1.15 * truth
    assert any("`in_order`" in note for note in notices.notes)
    assert mt.estimate(fitted.alpha).m == pytest.approx(truth, rel=0.015)
    # The cell's slight curvature in temperature goes into the drift, and into its scatter.
    assert holds(fitted.drift, 0.01)
    assert mt.budget(fitted.drift).U.m < 0.001
    assert holds(fitted.alpha, truth)
    assert fitted.agrees


def test_scans_in_the_order_of_their_temperatures_get_a_better_order():
    with collect_notices() as notices:
        assert mt.dsr(scans(cell("Si"), 10), in_order=True).drift is None
    assert any("repeat the first temperature" in note for note in notices.notes)


def test_a_jobs_row_on_isc_replaces_ours_in_isc_alone(tmp_path):
    write_files(example_files("isc"), tmp_path)
    own = '\n[[uncertainty]]\nname = "our estimate"\non = "method.isc"\nu = "0.1 %"\n'
    (tmp_path / "own.toml").write_text((tmp_path / "job.toml").read_text("utf-8") + own, "utf-8")
    findings = mt.run_job(tmp_path / "own.toml").findings
    assert row(findings["mismatch"], "wavelength grid") > 0
    assert row(findings["isc"], "wavelength grid") == 0
    assert row(findings["isc"], "our estimate") == pytest.approx(
        1e-3 * mt.estimate(findings["isc"]).m
    )


def indium_gallium_phosphide(nm, celsius):
    """An Urbach edge at 670 nm, which is 2 nm wide."""
    above = (1239.84 / nm - 1.85 + 4.6e-4 * (celsius - 25)) / 0.006
    return 0.85 * -np.expm1(-np.exp(np.minimum(above, 30))) / (1 + np.exp((350 - nm) / 15))


def test_an_edge_that_no_point_lies_on_is_not_taken_to_stand_still():
    qe = indium_gallium_phosphide
    truth, current = true_alpha(qe, CELSIUS), cells.current_density(qe, cells.sunlight(), 25)
    with collect_notices() as notices:
        found = mt.dsr(scans(qe, 30, start=20))
    assert mt.estimate(found.alpha).m < 0.1 * truth
    assert holds(found.alpha, truth)
    assert row(found.alpha, "edge between") < truth
    assert holds(mt.current_density(found.response), current)
    assert any("edge between 660 and 690 nm" in note for note in notices.notes)
    assert row(mt.dsr(scans(qe, 5)).alpha, "edge between") == 0
