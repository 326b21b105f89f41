"""Simulated modules of five electrical models. They share no code with metrotc.

Irradiances are in W/m², temperatures in °C, and all else is in SI units.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq, minimize_scalar

_K_OVER_Q = 8.617333262e-5  # V/K
_T0 = 298.15  # K


@dataclass(frozen=True)
class Module:
    """I = I_L·(1 − collection loss) − I_1 − I_2 − V_j/R_sh, with V_j = V + I·R_s.

    Attributes:
        cells: In series.
        photocurrent: At 1000 W/m² and 25 °C, with the relative coefficient `alpha`.
        cell_voc: About the Voc of one cell there.
        gap: The band gap in V, extrapolated to 0 K, which sets how the diodes follow temperature.
        ideality: Of the first diode. The second has 2.
        second_diode: Its share of the diodes' current at `cell_voc`.
        series: R_s·I_L/Voc, with the relative coefficient `series_per_kelvin`.
        shunt: Voc/(R_sh·I_L) at 1000 W/m². It follows irradiance to the power `shunt_power`.
        collection: The share of the photocurrent that recombines at short circuit. It grows as
            1/(V_bi − V_j), as in a p-i-n cell (Merten et al. 1998).
    """

    cells: int
    photocurrent: float
    alpha: float
    cell_voc: float
    gap: float
    ideality: float
    series: float
    shunt: float
    shunt_power: float = 1.0
    second_diode: float = 0.0
    series_per_kelvin: float = 0.0
    collection: float = 0.0

    def _resistance(self, celsius):
        at_25 = self.series * self.cells * self.cell_voc / self.photocurrent
        return at_25 * (1 + self.series_per_kelvin * (celsius - 25))

    def _current_at_junction(self, junction, irradiance, celsius):
        kelvin, suns, cell = celsius + 273.15, irradiance / 1000, junction / self.cells
        built_in = 1.1 * self.gap
        light = suns * (1 + self.alpha * (celsius - 25))
        light = light * (1 - self.collection * built_in / (built_in - cell))
        dark = self.shunt * suns**self.shunt_power * cell / self.cell_voc
        for share, n in ((1 - self.second_diode, self.ideality), (self.second_diode, 2.0)):
            # The saturation current follows the intrinsic carrier density to the power 2/n.
            warming = 3 * np.log(kelvin / _T0) + self.gap / _K_OVER_Q * (1 / _T0 - 1 / kelvin)
            saturation = share * np.exp((warming - self.cell_voc / (_K_OVER_Q * _T0)) / n)
            dark = dark + saturation * np.expm1(cell / (n * _K_OVER_Q * kelvin))
        return self.photocurrent * (light - dark)

    def current(self, voltage, irradiance=1000.0, celsius=25.0):
        """The current at each terminal voltage, by bisection on the junction's voltage."""
        voltage, resistance = np.asarray(voltage, dtype=float), self._resistance(celsius)
        low = np.minimum(voltage, 0.0) - 1.0
        high = np.full(voltage.shape, self.cells * self.gap)
        for _ in range(52):
            junction = (low + high) / 2
            current = self._current_at_junction(junction, irradiance, celsius)
            above = junction - current * resistance > voltage
            low, high = np.where(above, low, junction), np.where(above, junction, high)
        return current

    def rating(self, irradiance=1000.0, celsius=25.0):
        """The true "isc", "voc", "pmax" and "ff"."""
        resistance = self._resistance(celsius)

        def current(junction):
            return self._current_at_junction(junction, irradiance, celsius)

        def negative_power(junction):
            flowing = current(junction)
            return -flowing * (junction - flowing * resistance)

        voc = brentq(current, 0, self.cells * self.gap)
        isc = current(brentq(lambda junction: junction - current(junction) * resistance, 0, voc))
        pmax = -minimize_scalar(negative_power, bounds=(0, voc), method="bounded").fun
        return {"isc": isc, "voc": voc, "pmax": pmax, "ff": pmax / (isc * voc)}

    def coefficients(self, irradiance=1000.0, celsius=(25, 30, 35, 40, 45, 50, 55, 60, 65)):
        """The relative "alpha", "beta" and "delta" at 25 °C, from lines through true ratings."""
        ratings = [self.rating(irradiance, t) for t in celsius]
        table = [[each[key] for key in ("isc", "voc", "pmax")] for each in ratings]
        slopes, levels = np.polyfit(np.subtract(celsius, 25), table, 1)
        return dict(zip(("alpha", "beta", "delta"), slopes / levels, strict=True))


def one_diode(rng):
    """Crystalline silicon, with a shunt conductance in proportion to the irradiance."""
    return Module(
        cells=int(rng.choice([36, 60, 72])),
        photocurrent=rng.uniform(5, 14),
        alpha=rng.uniform(2.5e-4, 7e-4),
        cell_voc=rng.uniform(0.60, 0.73),
        gap=1.206,
        ideality=rng.uniform(1.0, 1.25),
        series=rng.uniform(0.03, 0.10),
        shunt=np.exp(rng.uniform(np.log(0.002), np.log(0.04))),
    )


def two_diodes(rng):
    return replace(one_diode(rng), ideality=1.0, second_diode=rng.uniform(0.03, 0.25))


def fixed_shunt(rng):
    return replace(one_diode(rng), shunt_power=0.0)


def warming_resistance(rng):
    """R_s rises with temperature, as that of metals and of doped silicon does."""
    return replace(one_diode(rng), series_per_kelvin=rng.uniform(0.002, 0.007))


def thin_film(rng):
    """Like CIGS or CdTe: a low fill factor, and a photocurrent that depends on the voltage."""
    gap = rng.uniform(1.15, 1.6)
    return Module(
        cells=int(rng.integers(100, 220)),
        photocurrent=rng.uniform(1.2, 2.6),
        alpha=rng.uniform(1e-4, 6e-4),
        cell_voc=gap * rng.uniform(0.52, 0.58),
        gap=gap,
        ideality=rng.uniform(1.3, 1.8),
        series=rng.uniform(0.05, 0.15),
        shunt=rng.uniform(0.01, 0.06),
        shunt_power=rng.uniform(0.3, 1.0),
        series_per_kelvin=rng.uniform(-0.002, 0.002),
        collection=rng.uniform(0.005, 0.03),
    )


SILICON_MODULES = {
    "one diode": one_diode,
    "two diodes": two_diodes,
    "fixed shunt": fixed_shunt,
    "Rs follows T": warming_resistance,
}
MODULES = SILICON_MODULES | {"thin film": thin_film}
