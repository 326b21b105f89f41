"""Absolute DSR on nonlinear cells, whose current is known in closed form."""

from functools import partial

import numpy as np

import metrotc as mt
from metrotc.methods.dsr_calibration.calibration import dsr_calibration
from metrotc.simulate import NonlinearCell
from metrotc.spectral.responsivities import Responsivities
from population import cells
from population.scoring import Trial

AREA, TOTAL = 4e-4, 1000.37  # m², and the W/m² in the table of AM1.5G
_EV_NM = 1239.84198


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


class VirtualCell:
    """The virtual laboratory's, whose differential responsivity is given against the current."""

    def __init__(self, rng):
        loss, half = rng.uniform(0.02, 0.2), 10 ** rng.uniform(-1.5, -0.3)
        self._cell = NonlinearCell(loss=loss, half_filled=half, specimen=int(rng.integers(10**6)))

    def current(self, suns):
        return self._cell.isc(irradiance=f"{1000 * suns} W/m^2").m

    def scan(self, nm, suns):
        bias = suns * self._cell.linear.isc()
        return bias.m, self._cell.dsr(mt.quantity(nm, "nm"), bias).m


def traps(rng):
    size, scale = rng.uniform(0.02, 0.2), 10 ** rng.uniform(-1.5, -0.3)
    return LossyCell(rng, lambda suns: size * np.exp(-suns / scale))


def logarithmic(rng):
    size = rng.uniform(0.003, 0.025)
    return LossyCell(rng, lambda suns: -size * np.log(suns / 2 + 1e-3))


def sublinear(rng):
    size, power = rng.uniform(0, 0.012), rng.uniform(1, 2)
    return LossyCell(rng, lambda suns: size * suns**power)


def calibration(rng, cell):
    """Three to eight levels, evenly spaced or in equal ratios; the scale is known to 0.05 %."""
    spacing = (np.linspace, np.geomspace)[rng.integers(2)]
    suns = spacing(rng.uniform(0.005, 0.08), rng.uniform(0.92, 1.15), rng.integers(3, 9))
    nm = np.arange(280.0, 1300, rng.choice([5, 10, 20]))
    bias, true = map(np.array, zip(*(cell.scan(nm, each) for each in suns), strict=True))
    read = true * rng.normal(1, 5e-4) * rng.normal(1, 2e-4, (suns.size, 1))
    scans = Responsivities(
        mt.quantity(nm, "nm"),
        mt.quantity(read * rng.normal(1, 1e-3, read.shape), "A/W"),
        bias_current=mt.quantity(bias, "A"),
        effects=[
            mt.Effect("standard", "0.05 %", varies_with=[]),
            mt.Effect("monitor", "0.02 %", varies_with=["reading"]),
            mt.Effect("noise", "0.1 %", varies_with=["wavelength", "reading"]),
        ],
    )
    found, isc = dsr_calibration(scans, area=f"{AREA} m^2"), cell.current(1.0)
    return {
        "isc": (found.isc, isc),
        "nonlinearity": (found.nonlinearity, cell.current(0.2) / 0.2 / isc - 1),
    }


CELLS = {"traps": traps, "logarithmic": logarithmic, "sublinear": sublinear, "virtual": VirtualCell}
TRIALS = {"dsr-calibration": Trial(calibration, CELLS, absolute=("nonlinearity",))}
