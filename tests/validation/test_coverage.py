import math

import numpy as np
import pytest
from population.modules import MODULES, one_diode
from population.scoring import LEAST_HELD, MOST_PADDING, Trial, score
from population.trials import all_trials
from population.trials.virtual_laboratory import isc_experiment
from pvlib.pvsystem import singlediode

import metrotc as mt
from metrotc.errors import collect_notices

TRIALS = all_trials()
LABORATORY = [name for name in TRIALS if name.startswith("laboratory")]


def chance(part, count):
    """Two standard errors: a run can only show that a requirement is not missed by more."""
    return 2 * math.sqrt(part * (1 - part) / count)


@pytest.mark.parametrize("name", TRIALS)
def test_every_trial_runs(name):
    assert all(0 < found.padding < np.inf for found in score(TRIALS[name], 2).values())


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in TRIALS if name not in LABORATORY])
def test_intervals_hold_over_the_population(name):
    for result, found in score(TRIALS[name], 200).items():
        assert TRIALS[name].is_as_expected(result, found), result


@pytest.mark.parametrize(
    ("evaluation", "count"),
    [
        ("first-order", 100),
        *(
            pytest.param(*each, marks=pytest.mark.slow)
            for each in (("first-order", 1000), ("monte-carlo", 400), ("mcmc", 200))
        ),
    ],
)
@pytest.mark.parametrize("name", LABORATORY)
def test_intervals_hold_in_the_virtual_laboratory(name, evaluation, count):
    required = LEAST_HELD if "hidden" in name else 0.94
    for found in score(TRIALS[name], count, evaluation).values():
        assert found.held >= required - (0 if count == 1000 else chance(required, count))
        assert found.padding <= MOST_PADDING


@pytest.mark.parametrize(("stated", "passes"), [(1.0, True), (0.5, False), (2.0, False)])
def test_the_score_tells_honest_intervals_from_narrow_and_padded_ones(stated, passes):
    def experiment(rng, _):
        return {"x": (mt.measured(rng.normal(10, 1), mt.Effect("noise", stated)), 10.0)}

    assert score(Trial(experiment, {"": lambda _: None}), 300)["x"].passes is passes


def test_a_refusal_is_a_miss():
    def experiment(rng, refuses):
        if refuses:
            raise mt.InputError("no.")
        return {"x": (mt.measured("1.1(5)"), 1.0)}

    found = score(Trial(experiment, {"good": lambda _: False, "bad": lambda _: True}), 4)["x"]
    assert (found.held, found.held_by_model) == (0.5, {"good": 1.0, "bad": 0.0})


def test_the_one_diode_module_agrees_with_pvlib():
    module = one_diode(np.random.default_rng(1))
    voc, current = module.cells * module.cell_voc, module.photocurrent
    thermal = module.cells * module.ideality * 0.02569258
    resistances = module.series * voc / current, voc / current / module.shunt
    theirs = singlediode(current, current * np.exp(-voc / thermal), *resistances, thermal)
    ours = [module.rating()[key] for key in ("isc", "voc", "pmax")]
    assert ours == pytest.approx([theirs[key] for key in ("i_sc", "v_oc", "p_mp")], rel=1e-6)


@pytest.mark.parametrize("model", MODULES)
def test_a_modules_curve_has_its_rating(model):
    module = MODULES[model](np.random.default_rng(1))
    rating = module.rating(400, 60)
    voltage = np.linspace(0, rating["voc"], 2001)
    current = module.current(voltage, 400, 60)
    found = current[0], current[-1], (voltage * current).max()
    assert found == pytest.approx((rating["isc"], 0, rating["pmax"]), rel=1e-5, abs=1e-8)


def test_mcmc_on_scans_that_defeat_the_divide_and_conquer_svd():
    """With OpenBLAS on one thread, that algorithm does not converge for this seed."""
    for hidden_drift in (False, True):
        with collect_notices():
            result, truth = isc_experiment(39, hidden_drift)["Isc"]
            posterior = mt.mcmc(result, seed=39, draws=4000)
        assert abs(posterior.mean - truth) < 3 * posterior.u
