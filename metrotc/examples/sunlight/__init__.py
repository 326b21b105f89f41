"""α, β and δ of a module that warms up in sunlight, against a reference cell (simulated)."""

import numpy as np

from metrotc.examples.making import OwnBudget, table_csv
from metrotc.simulate import VirtualLab, device
from metrotc.simulate.series import readings_table


def data() -> dict[str, str]:
    minutes = np.arange(16.0)
    celsius = 68 - 48 * np.exp(-minutes / 9.5)
    suns = 0.975 + 0.001 * minutes + np.random.default_rng(1).normal(0, 0.002, minutes.size)
    table = readings_table(
        VirtualLab(seed=1),
        OwnBudget(__file__).on,
        device("Si", "243 cm^2"),
        "AM1.5G",
        celsius,
        suns,
        reference_celsius=24.6 + 0.05 * minutes,
        cells_in_series=60,
    )
    return {"readings.csv": table_csv(table)}
