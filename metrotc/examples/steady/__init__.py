"""α, β and δ of a cell under a steady LED simulator, with α corrected to AM1.5G (simulated)."""

import numpy as np

from metrotc.examples.making import OwnBudget, responses_csv, spectrum_csv, table_csv
from metrotc.gum.units import with_unit
from metrotc.simulate import VirtualLab, device, lamp
from metrotc.simulate.series import readings_table


def data() -> dict[str, str]:
    budget, lab, rng = OwnBudget(__file__), VirtualLab(seed=1), np.random.default_rng(1)
    cell, light = device("Si"), lamp("LED")
    celsius = np.concatenate([np.arange(20.0, 61.0, 5.0), np.arange(55.0, 19.0, -5.0)])
    suns, reference = rng.normal(1.0, 0.003, celsius.size), rng.normal(25.0, 0.1, celsius.size)
    wavelength = with_unit(np.arange(290.0, 1251.0, 10.0), "nm")
    scans = budget.scan(lab, "test.response", cell, wavelength, with_unit(celsius[:9:2], "degC"))
    return {
        "readings.csv": table_csv(
            readings_table(lab, budget.on, cell, light, celsius, suns, reference)
        ),
        "qe.csv": responses_csv(scans),
        "led.csv": spectrum_csv(lab.spectrum(light, budget.on("source.spectrum"))),
    }
