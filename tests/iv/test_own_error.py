"""The rows for a procedure's own error, against the true errors of exact curves."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import value
from population.modules import Module

import metrotc as mt
from metrotc.errors import collect_notices

SILICON = Module(60, 9.0, 5e-4, 0.66, 1.206, 1.05, series=0.06, shunt=0.015)
DEVICES = {
    "two diodes": replace(SILICON, ideality=1.0, second_diode=0.2),
    "fixed shunt": replace(SILICON, shunt=0.05, shunt_power=0.0),
    "Rs follows T": replace(SILICON, series_per_kelvin=0.006),
    "low fill factor": replace(SILICON, ideality=1.6, series=0.14, shunt=0.08, collection=0.02),
}
STEPS = mt.quantity([25.0, 45.0, 65.0], "degC")


def curve(device, irradiance, celsius):
    voltage = np.linspace(-0.03, 1.1, 80) * device.rating(irradiance, celsius)["voc"]
    current = device.current(voltage, irradiance, celsius)
    return mt.quantity(voltage, "V"), mt.quantity(current, "A")


def translated(device, procedure, irradiance, celsius, **options):
    true = device.coefficients(celsius=STEPS.m)
    given = {name: f"{true[name]} 1/K" for name in ("alpha", "beta")} | options
    with collect_notices() as notices:
        found = mt.translate_iv(
            *curve(device, irradiance, celsius),
            procedure=procedure,
            irradiance=f"{irradiance} W/m^2",
            temperature=f"{celsius} degC",
            cells_in_series=device.cells,
            **given,
        )
    return found.parameters.quantities, notices


def own_error(result):
    rows = [row for row in mt.budget(result).rows if row.name.startswith("error of procedure")]
    return sum(abs(row.contribution.m) for row in rows) / value(result)


@pytest.mark.parametrize(
    ("procedure", "name"),
    [(1, "Rs follows T"), (1, "low fill factor"), (2, "two diodes"), (4, "fixed shunt")],
)
def test_the_sets_show_the_error(procedure, name):
    device = DEVICES[name]
    sets = {
        "rs_curves": [curve(device, level, 25) for level in (600, 800, 1000)],
        "kappa_curves": [curve(device, 1000, step) for step in STEPS.m],
        "kappa_temperature": STEPS,
    }
    found, notices = translated(device, procedure, 820, 52, **sets)
    errors, rows = np.transpose(
        [
            (abs(value(found[k]) / true - 1), own_error(found[k]))
            for k, true in device.rating().items()
        ]
    )
    assert (errors < 2 * rows).all()
    # The two steps' errors may cancel in one result, which their rows do not rely on.
    assert rows.max() < 2 * errors.max()
    (advice,) = (each for each in notices.notes if each.code == "method-error")
    assert "it is what `kappa_curves` show" in advice


@pytest.mark.parametrize("procedure", [1, 2, 4])
def test_a_typical_size_grows_from_zero_with_the_distance(procedure):
    given = {"rs": "0.26 ohm", "kappa": "1.5 mohm/K", "b1": 0.042}
    at, near, far = (
        own_error(translated(SILICON, procedure, *place, **given)[0]["ff"])
        for place in ((1000, 25), (995, 25.5), (800, 55))
    )
    assert at == 0
    assert 0 < near < 2e-4
    assert far > 10 * near


@pytest.mark.parametrize("procedure", [1, 2, 4])
def test_a_shunted_cell_follows_the_equation_with_the_mismatch(procedure):
    device, given = replace(SILICON, shunt=0.15), {"rs": "0.26 ohm", "kappa": "1.5 mohm/K"}
    found, notices = translated(device, procedure, 900, 65, mismatch=1.03, **given)
    assert value(found["isc"]) == pytest.approx(device.rating(900, 65)["isc"] / 0.9 / 1.03, 1e-5)
    assert "isc-off-the-curve" in {each.code for each in notices.notes}


def test_the_curves_for_rs_show_a_voc_that_is_unlike_procedure_4s():
    device = replace(SILICON, gap=1.42)  # Voc(T) meets 0 K three times the usual miss away
    true, rs = device.rating()["voc"], "0.26 ohm"
    lit = [curve(device, level, 25) for level in (600, 800, 1000)]
    typical = translated(device, 4, 1000, 55, beta=None, rs=rs)[0]["voc"]
    seen = translated(device, 4, 1000, 55, beta=None, rs=rs, rs_curves=lit)[0]["voc"]
    error = abs(value(seen) / true - 1)
    assert 2 * own_error(typical) < error
    assert own_error(seen) == pytest.approx(error, rel=0.25)


@pytest.mark.parametrize(("procedure", "name"), [(1, "low fill factor"), (2, "two diodes")])
def test_sets_in_full_light_do_not_vouch_for_a_target_in_weak_light(procedure, name):
    device = DEVICES[name]
    found, _ = translated(
        device,
        procedure,
        260,
        45,
        target_irradiance="200 W/m^2",
        rs_curves=[curve(device, level, 25) for level in (600, 800, 1000)],
        kappa_curves=[curve(device, 1000, step) for step in STEPS.m],
        kappa_temperature=STEPS,
    )
    errors = {key: abs(value(found[key]) / true - 1) for key, true in device.rating(200).items()}
    assert all(error < 2 * own_error(found[key]) for key, error in errors.items())
    assert own_error(found["ff"]) < 4 * errors["ff"]


def test_procedure_4_allows_for_the_falling_rs_of_a_heterojunction():
    device = replace(SILICON, cell_voc=0.74, ideality=1.0, shunt=0.001, series_per_kelvin=-0.006)
    ff = translated(device, 4, 1000, 55, rs="0.25 ohm")[0]["ff"]
    assert 1 < abs(value(ff) / device.rating()["ff"] - 1) / own_error(ff) < 2


def coarse_sweeps(device, count, current_noise, voltage_noise=0.0):
    rng, true = np.random.default_rng(1), device.rating()
    voltage = np.linspace(-0.03, 1.06, 25) * true["voc"]
    current = device.current(voltage)
    for _ in range(count):
        yield mt.iv_parameters(
            mt.quantity(rng.normal(voltage, voltage_noise * true["voc"]), "V"),
            mt.quantity(rng.normal(current, current_noise * true["isc"]), "A"),
        )


def test_a_coarse_sweep_of_a_shunted_cell_is_not_padded():
    device = replace(SILICON, shunt=0.2)
    found = list(coarse_sweeps(device, 20, 3e-4))
    for key in ("voc", "pmax"):
        budgets = [mt.budget(each.quantities[key]) for each in found]
        errors, widths = np.transpose([(b.value.m - device.rating()[key], b.U.m) for b in budgets])
        assert np.count_nonzero(np.abs(errors) < widths) >= 17
        assert np.median(widths) < 2 * np.abs(errors).max()


def test_noise_of_the_voltage_reaches_vmp_of_a_coarse_sweep():
    fine = np.linspace(0.7, 0.9, 2001) * SILICON.rating()["voc"]
    true = fine[(fine * SILICON.current(fine)).argmax()]
    budgets = [mt.budget(each.vmp) for each in coarse_sweeps(SILICON, 40, 1e-4, 1e-3)]
    assert sum(abs(own.value.m - true) < own.U.m for own in budgets) >= 35


def test_a_shunt_that_procedure_2_cannot_follow_is_named():
    lit = [curve(replace(SILICON, shunt=0.35, shunt_power=0), g, 25) for g in (500, 750, 1000)]
    with pytest.raises(mt.InputError, match="does not suit a large shunt"):
        mt.series_resistance(lit, procedure=2)
