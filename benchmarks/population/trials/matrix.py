"""The performance matrix of IEC 61853-1."""

import numpy as np

import metrotc as mt
from population.modules import MODULES
from population.scoring import Trial
from population.trials.temperature_series import readings

POINTS = [
    (irradiance, celsius)
    for celsius, levels in {
        15: (100, 200, 400, 600, 800, 1000),
        25: (100, 200, 400, 600, 800, 1000, 1100),
        50: (400, 600, 800, 1000, 1100),
        75: (600, 800, 1000, 1100),
    }.items()
    for irradiance in levels
]


def measure(rng, module, flashes=1, mismatch=1.0):
    """The flashes vary by 0.1 to 0.3 %, and the budget has no row for that."""
    levels, steps = np.array(POINTS * flashes, dtype=float).T
    levels = levels * mismatch
    light = levels * rng.normal(1, 0.002) * rng.normal(1, rng.uniform(0.001, 0.003), levels.size)
    found = mt.performance_matrix(
        mt.measured(mt.quantity(levels, "W/m^2"), mt.Effect("cell", "0.2 %", varies_with=[])),
        mt.measured(mt.quantity(steps, "degC"), mt.Effect("sensor", "0.2 K", varies_with=[])),
        **readings(module, light, steps + rng.normal(0, 0.2)),
    )
    true = module.rating()
    efficiency = 5 * module.rating(200)["pmax"] / true["pmax"]
    delta = module.coefficients(celsius=(15, 25, 50, 75))["delta"]
    level, deviation = found.largest_nonlinearity
    return {key: (found.at_target[key], true[key]) for key in ("isc", "voc", "pmax")} | {
        "delta": (found.target_trends["pmax"].coefficient, delta),
        "relative_efficiency_200": (found.low_light_efficiency, efficiency),
        "nonlinearity": (deviation, module.rating(level)["isc"] / true["isc"] * 1000 / level - 1),
    }


def with_repeats(rng, module):
    return measure(rng, module, flashes=3)


def beside_the_points(rng, module):
    """A spectral mismatch of up to 8 % moves every reading away from the standard's points."""
    return measure(rng, module, mismatch=rng.uniform(0.92, 1.08))


TRIALS = {
    name: Trial(experiment, MODULES, absolute=("nonlinearity",))
    for name, experiment in {
        "matrix": measure,
        "matrix-repeats": with_repeats,
        "matrix-moved": beside_the_points,
    }.items()
}
