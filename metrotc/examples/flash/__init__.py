"""α, β and δ of a module behind a window, from repeated flashes and four sensors (simulated)."""

import numpy as np

from metrotc.examples.making import OwnBudget, spectrum_csv, table_csv
from metrotc.simulate import VirtualLab, device, lamp
from metrotc.simulate.series import readings_table


def data() -> dict[str, str]:
    rng, light = np.random.default_rng(1), lamp("xenon")
    celsius = np.repeat(np.arange(25.0, 66.0, 5.0), 3)
    table = readings_table(
        VirtualLab(seed=1),
        OwnBudget(__file__).on,
        device("Si", "243 cm^2"),
        light,
        celsius,
        suns=rng.normal(1.085, 0.004, celsius.size),
        reference_celsius=rng.normal(25.0, 0.15, celsius.size),
        cells_in_series=60,
        transmittance=0.92,
    )
    mean = table.pop("Temperature (°C)")
    gradients = enumerate((0.025, 0.01, -0.005, -0.03), start=1)
    sensors = {f"T{number} (°C)": mean + part * (mean - 23) for number, part in gradients}
    return {"readings.csv": table_csv(sensors | table), "xenon.csv": spectrum_csv(light)}
