"""α, β and δ of a cell under a steady LED simulator, with α corrected to AM1.5G (simulated)."""

import numpy as np

from metrotc.examples.making import OwnBudget, responses_csv, spectrum_csv, table_csv
from metrotc.gum.units import with_unit
from metrotc.simulate import VirtualLab, device, lamp
from metrotc.simulate.series import readings_table

CELSIUS = np.concatenate([np.arange(20.0, 61.0, 5.0), np.arange(55.0, 19.0, -5.0)])


def data(seed: int = 1, specimen: int | None = None) -> dict[str, str]:
    budget, lab, rng = OwnBudget(__file__), VirtualLab(seed), np.random.default_rng(seed)
    cell, light = device("Si", specimen=specimen), lamp("LED")
    suns, reference = rng.normal(1.0, 0.003, CELSIUS.size), rng.normal(25.0, 0.1, CELSIUS.size)
    wavelength = with_unit(np.arange(290.0, 1251.0, 10.0), "nm")
    scans = budget.scan(lab, "test.response", cell, wavelength, with_unit(CELSIUS[:9:2], "degC"))
    return {
        "readings.csv": table_csv(
            readings_table(lab, budget.on, cell, light, CELSIUS, suns, reference)
        ),
        "qe.csv": responses_csv(scans),
        "led.csv": spectrum_csv(lab.spectrum(light, budget.on("source.spectrum"))),
    }
