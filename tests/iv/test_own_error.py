"""The rows for a procedure's own error, against the true errors of exact curves."""

from dataclasses import replace

import numpy as np
import pytest
from iv.diode import value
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
