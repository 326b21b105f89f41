"""A warm module's I-V curve brought to STC, with Rs and κ from sets of curves (simulated)."""

import numpy as np

from metrotc.examples.making import table_csv
from metrotc.gum.units import with_unit
from metrotc.simulate import device

_CELLS, _NOISE = 60, 0.002  # A


def data() -> dict[str, str]:
    cell, rng = device("Si", "243 cm^2"), np.random.default_rng(1)

    def curve(irradiance: float, celsius: float) -> str:
        at = with_unit(celsius, "degC")
        voltage, current = (q.m for q in cell.iv_curve("AM1.5G", at, suns=irradiance / 1000))
        noisy = rng.normal(current, _NOISE)
        return table_csv({"Voltage (V)": _CELLS * voltage, "Current (A)": noisy})

    return {
        "curve.csv": curve(920, 48),
        **{f"rs/{g}.csv": curve(g, 25) for g in (700, 800, 900, 1000, 1100)},
        **{f"kappa/{t}.csv": curve(1000, t) for t in (25, 35, 45, 55, 65)},
    }
