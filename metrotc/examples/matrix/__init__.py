"""A module's IEC 61853-1 matrix: STC values, coefficients, efficiency, linearity (simulated)."""

import numpy as np

from metrotc.examples.making import OwnBudget, table_csv
from metrotc.methods.matrix.grid import STANDARD_POINTS
from metrotc.simulate import VirtualLab, device
from metrotc.simulate.series import readings_table


def data() -> dict[str, str]:
    rng = np.random.default_rng(1)
    level, celsius = np.array([(g, t) for g, own in STANDARD_POINTS.items() for t in own]).T
    table = readings_table(
        VirtualLab(seed=1),
        OwnBudget(__file__).on,
        device("Si", "243 cm^2"),
        "AM1.5G",
        celsius + rng.normal(0, 0.2, celsius.size),
        suns=rng.normal(level, 0.004 * level) / 1000,
        reference_celsius=rng.normal(25.0, 0.15, level.size),
        cells_in_series=60,
    )
    return {"readings.csv": table_csv(table)}
