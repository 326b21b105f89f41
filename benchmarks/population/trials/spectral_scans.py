"""Scans of quantum efficiency on coarse grids: α, and Isc through M(T)."""

from functools import partial

import numpy as np

import metrotc as mt
from population import cells
from population.scoring import Trial

STEPS = (5, 10, 15, 20, 25)  # nm


def scans(rng, qe, celsius, drift=0.0):
    """With their budget. It lacks `drift`, the change of scale from the first scan to the last."""
    step = rng.choice(STEPS)
    nm = np.arange(280.0 + rng.integers(step), 1400, step)
    true = celsius + rng.normal(0, 0.1, celsius.size)
    scale = rng.normal(1, 2e-4, celsius.size) + np.linspace(-drift, drift, celsius.size) / 2
    curves = np.array([qe(nm, each) for each in true]) * scale[:, None]
    anew = ["wavelength", "reading"]
    return mt.Responses(
        mt.quantity(nm, "nm"),
        qe=curves * rng.normal(1, 5e-4, curves.shape) + rng.normal(0, 5e-5, curves.shape),
        temperature=mt.quantity(celsius, "degC"),
        effects=[
            mt.Effect("noise", "0.05 %", varies_with=anew),
            mt.Effect("noise floor", 5e-5, varies_with=anew),
            mt.Effect("monitor", "0.02 %", varies_with=["reading"]),
        ],
        temperature_effects=[mt.Effect("set point", "0.1 K", varies_with=["reading"])],
    )


def true_alpha(qe, celsius):
    currents = [cells.current_density(qe, cells.sunlight(), each) for each in celsius]
    slope, level = np.polyfit(celsius - 25, currents, 1)
    return slope / level


def alpha(rng, qe):
    celsius = np.linspace(15, rng.choice([45, 65]), 6)
    return {"alpha": (mt.dsr(scans(rng, qe, celsius)).alpha, true_alpha(qe, celsius))}


def alpha_with_drift(rng, qe):
    """The first temperature is repeated at the end, and the scale drifts by about 0.5 %."""
    celsius = np.array([20.0, 30, 40, 50, 60, 20])
    found = mt.dsr(scans(rng, qe, celsius, rng.normal(0, 0.005)), in_order=True)
    return {"alpha": (found.alpha, true_alpha(qe, celsius))}


def isc(rng, qe, count, is_fitted):
    """A cell at 30 °C to 70 °C under xenon or LEDs, against a Si reference at 25 °C."""
    curves, warm = scans(rng, qe, np.linspace(25, 75, count)), rng.uniform(30, 70)
    lamp, silicon = (cells.xenon, cells.leds)[rng.integers(2)](rng), cells.silicon(rng)
    nm = mt.quantity(cells.NANOMETRES[::4], "nm")
    factor = mt.mismatch(
        mt.fit_response(curves) if is_fitted else curves,
        mt.Responses(nm, qe=silicon(nm.m, 25)),
        mt.Spectrum(nm, mt.quantity(lamp[::4], "W/m^2/nm")),
        test_temperature=mt.measured(f"{warm} degC", mt.Effect("gradient", "0.3 K")),
    )
    read = cells.current_density(qe, lamp, warm + rng.normal(0, 0.3)) * rng.normal(1, 5e-4)
    read = mt.measured(mt.quantity(read, "A/m^2"), mt.Effect("repeatability", "0.05 %"))
    seen, calibrated = (cells.current_density(silicon, e, 25) for e in (lamp, cells.sunlight()))
    truth = cells.current_density(qe, cells.sunlight(), 25)
    return {"isc": (read * calibrated / seen / factor, truth)}


TRIALS = {
    "dsr": Trial(alpha, cells.CELLS, absolute=("alpha",)),
    "dsr-drift": Trial(alpha_with_drift, cells.CELLS, absolute=("alpha",)),
    "isc-derivative": Trial(partial(isc, count=6, is_fitted=True), cells.CELLS),
    "isc-interpolate": Trial(partial(isc, count=3, is_fitted=False), cells.CELLS),
}
