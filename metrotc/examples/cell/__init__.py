"""A cell's efficiency from its I-V curve, with a full budget and a certificate (simulated)."""

import numpy as np

from metrotc.examples.making import OwnBudget, responses_csv, spectrum_csv, table_csv
from metrotc.gum.units import with_unit
from metrotc.simulate import VirtualLab, device, lamp

CELL, REFERENCE = device("Si", "4 cm^2", specimen=3), device("Si", "4 cm^2")
SUNS, CELSIUS = 0.995, 25.3
_NOISE = 2e-5  # A


def data() -> dict[str, str]:
    budget, lab, light = OwnBudget(__file__), VirtualLab(seed=1), lamp("xenon")
    wavelength, at_25 = with_unit(np.arange(290.0, 1251.0, 10.0), "nm"), with_unit(25.0, "degC")
    suns = SUNS * (REFERENCE.isc() / REFERENCE.isc(light)).m
    voltage, current = CELL.iv_curve(light, with_unit(CELSIUS, "degC"), suns=suns, points=150)
    noisy = np.random.default_rng(1).normal(current.m, _NOISE)
    return {
        "curve.csv": table_csv({"Voltage (V)": voltage.m, "Current (mA)": 1000 * noisy}),
        "xenon.csv": spectrum_csv(lab.spectrum(light, budget.on("source.spectrum"))),
        **{
            f"{role}_qe.csv": responses_csv(
                budget.scan(lab, f"{role}.response", cell, wavelength, at_25)
            )
            for role, cell in (("test", CELL), ("reference", REFERENCE))
        },
    }
