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
    true = 25 + (steps - 25) * rng.normal(1, 0.005) + rng.normal(0, 0.1, steps.size)
    return mt.measured(mt.quantity(steps, "degC"), gain, delay), true


def at_another_irradiance(rng, module):
    """Measured at one irradiance of 820 to 1150 W/m², and stated at 1000 W/m²."""
    level, (read, true) = rng.uniform(820, 1150), thermometer(rng, STEPS)
    noise = mt.Effect("irradiance noise", "0.03 %", varies_with=["reading"])
    light = mt.measured(mt.quantity(level * rng.normal(1, 3e-4, STEPS.size), "W/m^2"), noise)
    found = mt.temperature_series(read, irradiance=light, **readings(module, level, true))
    return {name: (found[name], truth) for name, truth in module.coefficients().items()}


TRIALS = {"series": Trial(at_another_irradiance, MODULES, absolute=("alpha",))}
