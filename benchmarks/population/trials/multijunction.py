"""Perovskite/Si tandems, far from current matching and near it."""

from functools import partial

import numpy as np

import metrotc as mt
from metrotc.simulate import VirtualTandem
from population import cells
from population.scoring import Trial

NM, TOTAL = cells.NANOMETRES, 1000.37  # the W/m² in the table of AM1.5G
SCANNED = np.array([-5.0, 25, 45, 65, 95])
_OWN_SCALE = (0.008, 0.002)  # unequal, since the tangent of the minimum then fails


def stacked(rng):
    """Two models of `cells`, of which the upper shades the lower."""
    top = cells._direct_gap(rng, rng.uniform(1.64, 1.72), rng.uniform(2e-4, 4e-4), 0.015)
    silicon, peak = cells.silicon(rng), top(NM, 25).max()
    return top, lambda nm, t: silicon(nm, t) * (1 - top(nm, t) / peak) * (nm > 500)


def virtual(rng):
    cell = VirtualTandem(gap=f"{rng.uniform(1.66, 1.72)} eV", specimen=int(rng.integers(10**6)))
    return [
        lambda nm, t, own=each: own.qe(mt.quantity(nm, "nm"), mt.quantity(t, "degC")).m
        for each in cell.junctions.values()
    ]


def under_target(qe, celsius=25):
    return cells.current_density(qe, cells.sunlight(), celsius) * 1000 / TOTAL


def with_excess(junctions, excess, celsius=25):
    """The stronger junction is dimmed, until the top has 1 + excess times the bottom's current."""
    top, bottom = (under_target(each, celsius) for each in junctions)
    factors = np.array([(1 + excess) / top, 1 / bottom])
    return [
        lambda nm, t, qe=qe, factor=factor: factor * qe(nm, t)
        for qe, factor in zip(junctions, factors / factors.max(), strict=True)
    ]


def scans(rng, junctions):
    nm, common = np.arange(280.0 + rng.integers(5), 1300, 5), rng.normal(1, 0.003)
    standard, found = mt.Effect("standard", "0.3 %", varies_with=[]), {}
    for name, qe, own in zip(
        ("top", "bottom"), junctions, rng.permutation(_OWN_SCALE), strict=True
    ):
        true = np.array([qe(nm, each) for each in SCANNED + rng.normal(0, 0.1, SCANNED.size)])
        scale = common * rng.normal(1, own) * rng.normal(1, 5e-4, (SCANNED.size, 1))
        curves = mt.Responses(
            mt.quantity(nm, "nm"),
            qe=true * scale * rng.normal(1, 1e-3, true.shape),
            temperature=mt.quantity(SCANNED, "degC"),
            effects=[
                standard,
                mt.Effect(f"bias, {name}", f"{100 * own} %", varies_with=[]),
                mt.Effect("monitor", "0.05 %", varies_with=["reading"]),
                mt.Effect("noise", "0.1 %", varies_with=["wavelength", "reading"]),
            ],
            temperature_effects=[mt.Effect("set point", "0.1 K", varies_with=["reading"])],
        )
        found[name] = mt.fit_response(curves)
    return found


def spectra(rng, *lamps):
    """As one spectroradiometer reads them, with an error of scale and a tilt."""
    nm, lever = mt.quantity(NM[::4], "nm"), NM[::4] / 1400
    effects = [
        mt.Effect("scale", "0.5 %", varies_with=[]),
        mt.Effect("tilt", mt.quantity(2 * lever, "%"), varies_with=[]),
    ]
    error = rng.normal(1, 0.005) + rng.normal(0, 0.02) * lever
    return [
        mt.Spectrum(nm, mt.quantity(each[::4] * error, "W/m^2/nm"), effects=effects)
        for each in lamps
    ]


def lamps(rng):
    """A blue and a red half of an arc."""
    arc, blue = cells.xenon(rng), 1 / (1 + np.exp((NM - rng.uniform(650, 800)) / 40))
    return arc * blue, arc * (1 - blue)


def read(rng, truth, unit, u):
    return mt.measured(
        mt.quantity(truth * rng.normal(1, u), unit), mt.Effect("read", f"{100 * u} %")
    )


def calibration(rng, junctions, excess):
    """Under lamps that are within 1.5 % of their setting, with one Si reference."""
    junctions, warm = with_excess(junctions, rng.uniform(-excess, excess)), rng.uniform(24, 30)
    wanted, halves = np.array([under_target(each) for each in junctions]), lamps(rng)
    matrix = [[cells.current_density(qe, each, 25) for each in halves] for qe in junctions]
    light = np.linalg.solve(matrix, wanted * rng.uniform(0.985, 1.015, 2)) @ halves
    lit = np.array([cells.current_density(qe, light, warm) for qe in junctions])
    silicon, nm = cells.silicon(rng), NM[::4]
    shown = 1000 * cells.current_density(silicon, light, 25) / under_target(silicon)
    reference = mt.ReferenceCell(
        mt.Responses(mt.quantity(nm, "nm"), qe=silicon(nm, 25)),
        irradiance=read(rng, shown, "W/m^2", 0.002),
    )
    responses, isc = scans(rng, junctions), read(rng, lit.min(), "A/m^2", 0.001)
    found = mt.multijunction(
        responses, reference, *spectra(rng, light), temperature=f"{warm} degC", isc=isc
    )
    currents = [under_target(junctions[wanted.argmin()], each) for each in SCANNED]
    slope, level = np.polyfit(SCANNED - 25, currents, 1)
    return {
        "jsc from the responses": (mt.multijunction(responses)["jsc"], wanted.min()),
        "jsc as measured": (found["jsc"], wanted.min()),
        "alpha": (found["alpha"], slope / level),
        "balance": (found["balance"], np.divide(*(lit / wanted))),
    }


def crossover(rng, junctions):
    at = rng.uniform(30, 60)
    found = mt.multijunction(scans(rng, with_excess(junctions, 0, at)))
    return {"crossover": (found["crossover"], at + 273.15)} if "crossover" in found else {}


def setting(rng, junctions):
    """The truth is what each junction gets from the lamps at the factors that were found."""
    halves, drift = lamps(rng), rng.normal(1, 0.002, 2)
    found = mt.multijunction(
        scans(rng, junctions),
        source=dict(zip(("blue", "red"), spectra(rng, *halves), strict=True)),
        factor_effects={name: mt.Effect("drift", "0.2 %") for name in ("blue", "red")},
    )
    light = ([mt.estimate(each).m for each in found.factors.values()] * drift) @ halves
    top, bottom = (cells.current_density(qe, light, 25) / under_target(qe) for qe in junctions)
    return {"ratio": (found["top_ratio"], top), "balance": (found["balance"], top / bottom)}


CELLS = {"stacked": stacked, "virtual": virtual}
TRIALS = {
    "tandem": Trial(partial(calibration, excess=0.15), CELLS, absolute=("alpha",)),
    "tandem-matched": Trial(partial(calibration, excess=0.012), CELLS, absolute=("alpha",)),
    "tandem-crossover": Trial(crossover, CELLS, absolute=("crossover",)),
    "tandem-setting": Trial(setting, CELLS),
}
