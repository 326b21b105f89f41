from functools import cache

import numpy as np
import pytest
from helpers import value
from iv.diode import CELLS, module, truth

from metrotc.errors import InputError, MetrologyWarning
from metrotc.examples import write_example
from metrotc.gum.budget.budgets import budget
from metrotc.gum.effects import Effect
from metrotc.gum.inputs import measured
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import with_unit
from metrotc.jobs.runner import run_job
from metrotc.methods.matrix.grid import STANDARD_POINTS
from metrotc.methods.matrix.performance_matrix import performance_matrix
from metrotc.simulate import device

G, T = np.array([(g, t) for g, own in STANDARD_POINTS.items() for t in own], dtype=float).T
UNITS = {"isc": "A", "voc": "V", "pmax": "W"}


@cache
def true(irradiance=1000.0, celsius=25.0):
    return truth(module(irradiance, celsius))


def matrix(g=G, t=T, on_g=(), on_t=(), **replaced):
    columns = {
        key: with_unit([true(*place)[key] for place in zip(g, t, strict=True)], unit)
        for key, unit in UNITS.items()
    }
    irradiance, temperature = (
        measured(with_unit(g, "W/m^2"), *on_g),
        measured(with_unit(t, "degC"), *on_t),
    )
    return performance_matrix(irradiance, temperature, **columns | replaced)


def test_an_exact_matrix():
    found = matrix()
    assert found.missing == []
    for key, quantity in found.at_target.items():
        assert value(quantity) == pytest.approx(true()[key])
    slope, level = np.polyfit([-10, 0, 25, 50], [true(600, t)["pmax"] for t in (15, 25, 50, 75)], 1)
    unweighted = matrix(scatter="ignore").trends[600]["pmax"]
    assert value(unweighted.coefficient) == pytest.approx(slope / level)
    low = true(200)["pmax"] / 0.2 / true()["pmax"]
    assert value(found.relative_efficiency[3]) == pytest.approx(low)
    # The model's a_ref is Ns·n·kT/q.
    assert value(found.diode_factor(CELLS)[25]) == pytest.approx(1.56 / 60 / 0.0256926, rel=2e-3)
    log = np.log(1000 / 300)
    factor = 1 + value(found.b1) * log + value(found.b2) * log**2
    assert factor == pytest.approx(true()["voc"] / true(300)["voc"], rel=1e-4)


def test_readings_beside_their_points_and_repeats():
    rng = np.random.default_rng(1)
    g, t = np.tile(G, 2), np.tile(T, 2)
    found = matrix(g * rng.uniform(0.985, 1.015, g.size), t + rng.uniform(-0.8, 0.8, t.size))
    assert found.missing == []
    # The fill factor is taken as constant, and may change by 0.08 for each unit of ln G.
    for key in UNITS:
        expected = [true(*place)[key] for place in zip(G, T, strict=True)]
        assert nominal(found.values[key].m) == pytest.approx(expected, rel=0.015 * 0.08)


@pytest.mark.parametrize("place", [(700, 45), (300, 20), (150, 18), (1050, 60)])
def test_values_between_the_points_hold_the_truth(place):
    found = matrix().at(f"{place[0]} W/m^2", f"{place[1]} degC")
    for key in ("voc", "pmax"):
        error = abs(value(found[key]) - true(*place)[key])
        assert error < 1.5e-3 * true(*place)[key]
        assert error < budget(found[key]).U.m + 2e-5 * true(*place)[key]


def test_extrapolation_warns():
    for place in (("1200 W/m^2", "25 degC"), ("100 W/m^2", "60 degC")):
        with pytest.warns(MetrologyWarning, match="extrapolated"):
            matrix().at(*place)


def test_the_reference_cells_error_is_common_to_all_points():
    found = matrix(on_g=[Effect("cell", "1 %", varies_with=[])])
    assert budget(found.at_target["isc"]).u.m / true()["isc"] == pytest.approx(0.01)
    assert budget(found.nonlinearity[0])["cell"].contribution.m < 1e-10
    assert budget(found.relative_efficiency[3])["cell"].contribution.m < 5e-5


def test_a_temperature_error_reaches_the_values():
    voc = matrix(on_t=[Effect("sensor", "1 K", varies_with=[])]).at_target["voc"]
    assert budget(voc).u.m == pytest.approx(
        true(1000, 24.5)["voc"] - true(1000, 25.5)["voc"], rel=0.02
    )


def test_non_linearity_and_missing_points():
    kept = ~((G == 400) & (T == 50)) & (G != 1100)
    g, t = G[kept], T[kept]
    found = matrix(g, t, isc=with_unit(9.4 * (g / 1000) ** 0.99, "A"), pmax=None)
    assert found.missing == [(400, 50), (1100, 25), (1100, 50), (1100, 75)]
    assert nominal(found.nonlinearity.m) == pytest.approx((g / 1000) ** -0.01 - 1, abs=1e-9)


def test_what_is_no_matrix():
    with pytest.raises(InputError, match="one irradiance"):
        matrix(G[G == 1000], T[G == 1000])
    with pytest.raises(InputError, match="distinct steps"):
        matrix(np.linspace(600, 1000, 30), np.full(30, 25.0))


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (
            "MSE300SQ5T_19074-007.csv",
            {
                "alpha_absolute": (0.00314, 0.02),
                "beta_absolute": (-0.1125, 0.005),
                "delta_absolute": (-1.1417, 0.005),
            },
        ),
        (
            "x19074001_iec61853_041.csv",
            {
                "alpha": (0.000245, 0.003),
                "beta": (-0.00242, 0.003),
                "delta": (-0.00294, 0.02),
                "pmax": (322.3, 1e-9),
            },
        ),
    ],
)
def test_real_matrices(shared, tmp_path, file, expected):
    path = (shared / "data/cfv-matrices" / file).as_posix()
    (tmp_path / "job.toml").write_text(f'procedure = "matrix"\n[test]\nreadings = "{path}"')
    result = run_job(tmp_path)
    for key, (number, tolerance) in expected.items():
        assert value(result.quantities[key]) == pytest.approx(number, rel=tolerance)
    assert result.findings.checks[0].met


def test_the_example_holds_the_truth(tmp_path):
    result, cell = run_job(write_example("matrix", tmp_path)), device("Si", "243 cm^2")
    expected = {
        "pmax": 60 * cell.performance()["pmax"].m,
        "noct_voc": 60 * cell.performance(temperature="45 degC", suns=0.8)["voc"].m,
    }
    for key, number in expected.items():
        assert abs(value(result.quantities[key]) - number) < result.budgets[key].U.m
    assert not result.warnings
    assert len(result.findings.charts()) == 4


def noisy_pmax(g, t, size, seed=1):
    exact = np.array([true(*place)["pmax"] for place in zip(g, t, strict=True)])
    return exact, exact * (1 + np.random.default_rng(seed).normal(0, size, g.size))


def test_repeats_give_a_pooled_type_a_row():
    g, t = G.repeat(3), T.repeat(3)
    exact, pmax = noisy_pmax(g, t, 0.003)
    found = budget(matrix(g, t, pmax=with_unit(pmax, "W")).at_target["pmax"])
    pooled = np.sqrt((pmax / exact).reshape(-1, 3).var(axis=1, ddof=1).mean())
    row = found["scatter of the repeats"]
    assert row.contribution.m / found.value.m == pytest.approx(pooled / 3**0.5, rel=0.01)
    assert row.dof == 2 * G.size


def test_repeats_that_the_budget_explains_add_nothing():
    g, t = G.repeat(3), T.repeat(3)
    noise = Effect("noise", "0.6 %", varies_with=["reading"])
    pmax = measured(with_unit(noisy_pmax(g, t, 0.003)[1], "W"), noise)
    found = budget(matrix(g, t, pmax=pmax).at_target["pmax"])
    assert found.u.m / found.value.m == pytest.approx(0.006 / 3**0.5, rel=0.01)


def test_a_mistyped_reading_is_named():
    pmax = noisy_pmax(G, T, 0.001)[1]
    pmax[16] *= 1.05
    with pytest.warns(MetrologyWarning, match=r"Pmax of reading 17 \(1000 W/m², 25 °C\) is \+5"):
        matrix(pmax=with_unit(pmax, "W"))


def test_levels_that_touch_are_still_the_standards():
    g = G * np.where(G == 1000, 1.04, np.where(G == 1100, 0.97, 1.0))
    found = matrix(g)
    assert not found.missing
    pmax = budget(found.at_target["pmax"])  # its main row is the fill factor's change over 4 %
    assert abs(pmax.value.m - true()["pmax"]) < pmax.U.m < 0.005 * pmax.value.m


def test_currents_that_were_already_brought_to_one_irradiance():
    with pytest.warns(MetrologyWarning) as caught:
        matrix(
            isc=with_unit(
                [true(1000.0, t)["isc"] + 1e-4 * g for g, t in zip(G, T, strict=True)], "A"
            ),
            pmax=None,
        )
    assert any("already brought" in str(each.message) for each in caught)
