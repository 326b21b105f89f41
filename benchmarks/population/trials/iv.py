"""I-V curves: the parameters of one sweep, and its translation by IEC 60891."""

from functools import partial

import numpy as np
from scipy.signal import lfilter

import metrotc as mt
from population.modules import MODULES, SILICON_MODULES
from population.scoring import Trial

LEVELS = (600, 800, 1000)
STEPS = mt.quantity([25.0, 45.0, 65.0], "degC")


def sweep(rng, module, irradiance=1000.0, celsius=25.0, points=200, flicker=0.0):
    """With white noise of 0.03 % of Isc, and flicker of the lamp that lasts some points."""
    true = module.rating(irradiance, celsius)
    voltage = np.linspace(-0.03, 1.07, points) * true["voc"]
    noise = rng.normal(0, 3e-4 * true["isc"], points)
    current = module.current(voltage, irradiance, celsius) + noise
    if flicker:
        memory = np.exp(-1 / rng.uniform(3, 20))
        light = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=2 * points))
        current += flicker * true["isc"] * light[points:]
    return mt.quantity(voltage, "V"), mt.quantity(current, "A")


def known(rng, value, u, unit):
    return mt.quantity(f"{rng.normal(value, u):.8f} ± {u} {unit}")


def judged(parameters, module, irradiance=1000.0):
    found = parameters.quantities
    return {k: (found[k], true) for k, true in module.rating(irradiance).items() if k in found}


def one_sweep(rng, module, **options):
    return judged(mt.iv_parameters(*sweep(rng, module, **options)), module)


def translation(rng, module, procedure, with_sets=True, target=1000.0):
    """From 75 to 110 % of the target and 15 to 60 °C. Without the sets, Rs and κ are given."""
    level, celsius = target * rng.uniform(0.75, 1.1), rng.uniform(15, 60)
    true = module.coefficients()
    given = {"alpha": known(rng, 100 * true["alpha"], 0.002, "%/K")}
    lit = [sweep(rng, module, each) for each in LEVELS]
    rs = None if with_sets else mt.series_resistance(lit, procedure=procedure)
    given |= {"rs_curves": lit} if with_sets else {"rs": rs}
    if procedure == 4:
        given["cells_in_series"] = module.cells
    else:
        given["beta"] = known(rng, 100 * true["beta"], 0.002, "%/K")
        warmed = [sweep(rng, module, 1000, each) for each in STEPS.m]
        if with_sets:
            given |= {"kappa_curves": warmed, "kappa_temperature": STEPS}
        else:
            given["kappa"] = mt.curve_correction(warmed, STEPS, rs, procedure=procedure)
    translated = mt.translate_iv(
        *sweep(rng, module, level, celsius),
        procedure=procedure,
        irradiance=known(rng, level, 0.002 * target, "W/m^2"),
        temperature=known(rng, celsius, 0.2, "degC"),
        target_irradiance=f"{target} W/m^2",
        **given,
    )
    return judged(translated.parameters, module, target)


def near_target(rng, module):
    """Anywhere within 2 K and 3 % of the target, with neither Rs nor κ."""
    level, celsius, true = rng.uniform(971, 1029), rng.uniform(23.1, 26.9), module.coefficients()
    translated = mt.translate_iv(
        *sweep(rng, module, level, celsius),
        procedure=int(rng.choice([1, 2])),
        irradiance=known(rng, level, 2.0, "W/m^2"),
        temperature=known(rng, celsius, 0.2, "degC"),
        alpha=known(rng, 100 * true["alpha"], 0.002, "%/K"),
        beta=known(rng, 100 * true["beta"], 0.002, "%/K"),
    )
    return judged(translated.parameters, module)


TRIALS = {
    "iv-coarse": Trial(partial(one_sweep, points=25), MODULES),
    "iv-flicker": Trial(partial(one_sweep, points=400, flicker=1e-3), MODULES),
    "iv-near-target": Trial(near_target, MODULES),
    "iv-weak-light": Trial(partial(translation, procedure=2, target=200.0), MODULES),
} | {
    f"iv-{kind}{procedure}": Trial(
        partial(translation, procedure=procedure, with_sets=not kind),
        SILICON_MODULES if procedure == 4 else MODULES,
        known_wide=wide if kind else (),
    )
    for procedure, wide in ((1, ()), (2, ("voc", "pmax")), (4, ("pmax",)))
    for kind in ("", "no-sets-")
}
