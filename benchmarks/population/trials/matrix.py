"""The performance matrix of IEC 61853-1, with one flash at each point."""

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


def without_repeats(rng, module):
    """The flashes vary by 0.1 to 0.3 %, and the budget has no row for that."""
    levels, steps = np.array(POINTS, dtype=float).T
    light = levels * rng.normal(1, 0.002) * rng.normal(1, rng.uniform(0.001, 0.003), levels.size)
    found = mt.performance_matrix(
        mt.measured(mt.quantity(levels, "W/m^2"), mt.Effect("cell", "0.2 %", varies_with=[])),
        mt.measured(mt.quantity(steps, "degC"), mt.Effect("sensor", "0.2 K", varies_with=[])),
        **readings(module, light, steps + rng.normal(0, 0.2)),
    )
    true = module.rating()
    low = np.flatnonzero((found.irradiance.m == 200) & np.isclose(found.temperature.m, 298.15))[0]
    efficiency = 5 * module.rating(200)["pmax"] / true["pmax"]
    return {key: (found.at_target[key], true[key]) for key in ("isc", "voc", "pmax")} | {
        "relative_efficiency_200": (found.relative_efficiency[low], efficiency)
    }


TRIALS = {"matrix": Trial(without_repeats, MODULES)}
