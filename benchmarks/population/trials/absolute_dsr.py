"""Absolute DSR on nonlinear cells, whose current is known in closed form."""

from functools import partial

import numpy as np

import metrotc as mt
from metrotc.simulate import NonlinearCell
from population import cells
from population.scoring import Trial

AREA, TOTAL = 4e-4, 1000.37  # m², and the W/m² in the table of AM1.5G
_EV_NM, _APERTURE = 1239.84198, 0.5e-4


class LossyCell:
    """It loses the part `depth(λ)·loss(x)` of its light's current, at x suns of injection."""

    def __init__(self, rng, loss):
        self._qe, self._loss, self._deep = cells.silicon(rng), loss, rng.uniform(500, 950)
        sun = partial(cells.current_density, light=cells.sunlight() * 1000 / TOTAL, celsius=25)
        self._linear = AREA * sun(self._qe)
        self._exposed = AREA * sun(lambda nm, t: self._qe(nm, t) * self._depth(nm)) / self._linear

    def _depth(self, nm):
        return 1 / (1 + np.exp((self._deep - nm) / 100))

    def current(self, suns):
        return self._linear * suns * (1 - self._exposed * self._loss(suns))

    def scan(self, nm, suns):
        """The bias current, and dI/dP in A/W: the chopped light also adds to the injection."""
        slope = (self._loss(suns + 1e-6) - self._loss(suns)) / 1e-6
        kept = 1 - self._depth(nm) * self._loss(suns) - self._exposed * suns * slope
        return self.current(suns), self._qe(nm, 25) * nm / _EV_NM * kept

    def responsivity(self, nm):
        """The mean of that from the dark to one sun."""
        suns = (np.arange(1000) + 0.5) / 1000
        return self.scan(nm, suns)[1].mean()


class VirtualCell:
    """The virtual laboratory's, whose differential responsivity is given against the current."""

    def __init__(self, rng, part=1.0):
        loss, half = part * rng.uniform(0.02, 0.2), 10 ** rng.uniform(-1.5, -0.3)
        self._cell = NonlinearCell(loss=loss, half_filled=half, specimen=int(rng.integers(10**6)))

    def current(self, suns):
        return self._cell.isc(irradiance=f"{1000 * suns} W/m^2").m

    def scan(self, nm, suns):
        bias = suns * self._cell.linear.isc()
        return bias.m, self._cell.dsr(mt.quantity(nm, "nm"), bias).m

    def responsivity(self, nm):
        return self._cell.responsivity(f"{nm} nm").m


def traps(rng, part=1.0):
    size, scale = part * rng.uniform(0.02, 0.2), 10 ** rng.uniform(-1.5, -0.3)
    return LossyCell(rng, lambda suns: size * np.exp(-suns / scale))


def logarithmic(rng, part=1.0):
    size = part * rng.uniform(0.003, 0.025)
    return LossyCell(rng, lambda suns: -size * np.log(suns / 2 + 1e-3))


def sublinear(rng, part=1.0):
    size, power = part * rng.uniform(0, 0.012), rng.uniform(1, 2)
    return LossyCell(rng, lambda suns: size * suns**power)


def calibration(rng, cell, one_level=False):
    """Three to eight levels, evenly spaced or in equal ratios; the scale is known to 0.05 %."""
    spacing = (np.linspace, np.geomspace)[rng.integers(2)]
    suns = spacing(rng.uniform(0.005, 0.08), rng.uniform(0.92, 1.15), rng.integers(3, 9))
    suns = rng.uniform(0.3, 0.4, 1) if one_level else suns
    nm = np.arange(280.0, 1300, rng.choice([5, 10, 20]))
    bias, true = map(np.array, zip(*(cell.scan(nm, each) for each in suns), strict=True))
    read = true * rng.normal(1, 5e-4) * rng.normal(1, 2e-4, (suns.size, 1))
    scans = mt.Responsivities(
        mt.quantity(nm, "nm"),
        mt.quantity(read * rng.normal(1, 1e-3, read.shape), "A/W"),
        bias_current=mt.quantity(bias, "A"),
        effects=[
            mt.Effect("standard", "0.05 %", varies_with=[]),
            mt.Effect("monitor", "0.02 %", varies_with=["reading"]),
            mt.Effect("noise", "0.1 %", varies_with=["wavelength", "reading"]),
        ],
    )
    return judged(rng, mt.dsr_calibration(scans, area=f"{AREA} m^2"), cell)


def raw_scans(rng, cell):
    """Against a standard, in a beam with a lamp's peaks that drifts, and at shifted wavelengths."""
    nm, suns = np.arange(280.0, 1300, 10), np.geomspace(0.01, 1.05, 7)
    actual, grid = nm + rng.normal(0, 0.3), mt.quantity(nm, "nm")
    shift = mt.Effect("wavelength", "0.3 nm", varies_with=[])

    def detector(nm):
        return 0.7 * nm / _EV_NM * np.exp(-(((nm - 800) / 700) ** 4))

    def signals(per_watt, **options):
        beam = (1 + 3 * np.cos(actual / 17) ** 8) * rng.normal(1, 0.02, per_watt.shape)
        sample = mt.quantity(per_watt * beam * rng.normal(1, 1e-3, beam.shape), "uA")
        own = mt.Effect("noise", "0.1 %", varies_with=["wavelength", "reading"])
        monitor = beam * actual / 1000
        return mt.Signals(
            grid, sample, monitor=monitor, effects=[own], wavelength_effects=[shift], **options
        )

    bias, true = map(np.array, zip(*(cell.scan(actual, each) for each in suns), strict=True))
    known = mt.Responsivities(
        grid,
        mt.quantity(detector(nm) * rng.normal(1, 5e-4), "A/W"),
        effects=[mt.Effect("standard", "0.05 %", varies_with=[])],
    )
    scans = mt.by_substitution(
        signals(true * AREA, bias_current=mt.quantity(bias, "A")),
        signals(np.tile(detector(actual) * _APERTURE, (2, 1))),
        known,
        standard_area=f"{_APERTURE} m^2",
    )
    return judged(rng, mt.dsr_calibration(scans), cell, AREA)


def judged(rng, found, cell, area=1.0):
    """The responsivity is judged at one wavelength from 400 to 1100 nm."""
    nm, isc = found.scans.wavelength.m, cell.current(1.0)
    at = rng.choice(np.flatnonzero((nm >= 400) & (nm <= 1100)))
    results = {
        "isc": (found.isc, isc),
        "responsivity": (found.responsivity[at], area * cell.responsivity(nm[at])),
    }
    if found.nonlinearity is not None:
        results["nonlinearity"] = found.nonlinearity, cell.current(0.2) / 0.2 / isc - 1
    return results


CELLS = {"traps": traps, "logarithmic": logarithmic, "sublinear": sublinear, "virtual": VirtualCell}
# The row for one level is meant for cells like these, which change by up to about 3 %.
NEARLY_LINEAR = {name: partial(draw, part=1 / 3) for name, draw in CELLS.items()}
ONE_LEVEL = partial(calibration, one_level=True)
FEW_LEVELS = ("bias-levels-sparse", "bias-levels-far-apart", "bias-levels-short")
TRIALS = {
    "dsr-calibration": Trial(calibration, CELLS, absolute=("nonlinearity",)),
    "dsr-calibration-raw": Trial(raw_scans, CELLS, absolute=("nonlinearity",)),
    "dsr-calibration-traps": Trial(
        calibration, {"traps": traps}, absolute=("nonlinearity",), limits=FEW_LEVELS
    ),
    "dsr-calibration-one-level": Trial(ONE_LEVEL, CELLS, limits=("linearity-assumed",)),
    "dsr-calibration-one-level-nearly-linear": Trial(ONE_LEVEL, NEARLY_LINEAR),
}
