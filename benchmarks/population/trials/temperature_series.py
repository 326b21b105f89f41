"""Series against temperature."""

import numpy as np

import metrotc as mt
from population.modules import MODULES
from population.scoring import Trial

STEPS = np.arange(25.0, 66.0, 5.0)
UNITS = {"isc": "A", "voc": "V", "pmax": "W"}


def readings(module, irradiance, celsius):
    """The true Isc, Voc and Pmax at each place, as arguments of a method."""
    ratings = [module.rating(*place) for place in np.broadcast(irradiance, celsius)]
    return {key: mt.quantity([each[key] for each in ratings], UNITS[key]) for key in UNITS}


def thermometer(rng, steps):
    """The temperatures as read, with their budget, and the junction's true ones."""
    gain = mt.Effect("sensor to junction", "0.5 %", about="25 degC", varies_with=[])
    delay = mt.Effect("delay", "0.1 K", varies_with=["reading"])
    offset = mt.Effect("thermometer", "0.2 K", varies_with=[])
    true = rng.normal(25, 0.2) + (steps - 25) * rng.normal(1, 0.005)
    read = mt.measured(mt.quantity(steps, "degC"), gain, delay, offset)
    return read, true + rng.normal(0, 0.1, steps.size)


def at_another_irradiance(rng, module):
    """Measured at one irradiance of 820 to 1150 W/m², and stated at 1000 W/m²."""
    level, (read, true) = rng.uniform(820, 1150), thermometer(rng, STEPS)
    noise = mt.Effect("irradiance noise", "0.03 %", varies_with=["reading"])
    cell = mt.Effect("reference cell", "0.2 %", varies_with=[])
    seen = level * rng.normal(1, 0.002) * rng.normal(1, 3e-4, STEPS.size)
    light = mt.measured(mt.quantity(seen, "W/m^2"), noise, cell)
    found = mt.temperature_series(read, irradiance=light, **readings(module, level, true))
    truths = module.coefficients() | module.rating()
    return {name: (found[name], truth) for name, truth in truths.items()}


def under_a_drifting_lamp(rng, module):
    """Heating and then cooling, while a lamp that nothing monitors drifts by up to 2 %."""
    read, true = thermometer(rng, np.r_[STEPS, STEPS[-2::-1]])
    drift = rng.uniform(-0.02, 0.02) * np.linspace(-0.5, 0.5, true.size)
    light = 1000 * (1 + drift) * rng.normal(1, 5e-4, true.size)
    found = mt.temperature_series(read, **readings(module, light, true))
    return {name: (found[name], truth) for name, truth in module.coefficients().items()}


def over_a_wide_span(rng, module):
    """25 steps from 25 to 85 °C with little noise, so that the lines' curvature matters."""
    steps = np.linspace(25, 85, 25)
    given = readings(module, 1000.0, steps + rng.normal(0, 0.03, steps.size))
    found, true = mt.temperature_series(mt.quantity(steps, "degC"), **given), module.rating()
    return {key: (found[key], true[key]) for key in ("voc", "pmax")}


def extrapolated(rng, module):
    """From 35 to 70 °C, as in sunlight, with noise that hides the lines' curvature."""
    steps = np.arange(35.0, 71.0, 5.0)
    given = readings(module, rng.normal(1000, 0.3, steps.size), rng.normal(steps, 0.05))
    found, true = mt.temperature_series(mt.quantity(steps, "degC"), **given), module.rating()
    return {key: (found[key], true[key]) for key in ("voc", "pmax")}


TRIALS = {
    "series": Trial(at_another_irradiance, MODULES, absolute=("alpha",), known_wide=("voc",)),
    "series-drift": Trial(under_a_drifting_lamp, MODULES, absolute=("alpha",)),
    "series-extrapolated": Trial(extrapolated, MODULES, known_wide=("voc", "pmax")),
    "series-wide": Trial(over_a_wide_span, MODULES),
}
