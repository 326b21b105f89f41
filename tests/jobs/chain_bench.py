"""A simulated cell with its own physics, and the files of its measurements."""

import numpy as np
from pvlib.spectrum import get_reference_spectra
from scipy.optimize import brentq

G173 = get_reference_spectra()
NM = np.arange(300.0, 1301, 10)
TEMPERATURES = (15, 30, 45, 60)


class Bench:
    """The cell, and a reference with a lower band edge, under a lamp that is short of infrared."""

    def __init__(self, folder, seed):
        self.folder, rng = folder, np.random.default_rng(seed)
        self.edges = {"cell": rng.uniform(1020, 1100), "filter": rng.uniform(800, 880)}
        self.rs, self.cooling = rng.uniform(0.15, 0.25), rng.uniform(1.9e-3, 2.3e-3)
        tilt = np.exp(-(((NM - 300) / rng.uniform(600, 700)) ** 2))
        self.lights = {
            "AM1.5G": (G173.index.to_numpy(), G173["global"].to_numpy()),
            "AM1.5D": (G173.index.to_numpy(), G173["direct"].to_numpy()),
            "lamp": (NM, 1.7 * tilt),
        }
        self.table("lamp.csv", "Wavelength (nm),E (W/m2/nm)", *self.lights["lamp"])
        for device in self.edges:
            heading = ",".join(["Wavelength (nm)", *(f"QE {t} degC" for t in TEMPERATURES)])
            self.table(f"{device}.csv", heading, NM, *(self.qe(device, t) for t in TEMPERATURES))

    def table(self, name, heading, *columns):
        rows = np.column_stack(columns)
        np.savetxt(self.folder / name, rows, delimiter=",", header=heading, comments="")
        return f'"{name}"'

    def qe(self, device, t):
        edge = 1 / (1 + np.exp((NM - self.edges[device] - 0.4 * (t - 25)) / 28))
        return 0.9 * edge / (1 + np.exp((380 - NM) / 12))

    def isc(self, device="cell", t=25, light="AM1.5G", level=1000):
        """In A for 4 cm². Under the lamp, `level` is what the reference reads."""
        nm, irradiance = self.lights[light]

        def current(device, t):
            qe = np.interp(nm, NM, self.qe(device, t), 0, 0)
            return 4e-4 * np.trapezoid(qe * nm / 1239.842 * irradiance, nm)

        if light == "lamp":
            return current(device, t) / current("filter", 25) * self.isc("filter") * level / 1000
        return current(device, t) * level / np.trapezoid(irradiance, nm)

    def curve(self, t=25, light="AM1.5G", level=1000):
        """Voltage and current of one diode, whose Voc at 0.14 A falls in a straight line."""
        thermal, photo = 1.1 * 8.617e-5 * (t + 273.15), self.isc("cell", t, light, level)
        dark = 0.14 * np.exp(-(0.66 - self.cooling * (t - 25)) / thermal)
        junction = np.concatenate([np.linspace(-0.1, 0.35, 30), np.linspace(0.36, 0.72, 300)])
        current = photo - dark * np.expm1(junction / thermal)
        kept = current > -0.8 * photo
        return (junction - self.rs * current)[kept], current[kept]

    def values(self, *conditions):
        voltage, current = self.curve(*conditions)
        voc = brentq(lambda v: np.interp(v, voltage, current), 0.3, voltage[-1])
        return np.interp(0, voltage, current), voc, (voltage * current).max()

    def curve_files(self, *conditions):
        names = [
            self.table(f"iv-{t}-{g}.csv", "Voltage (V),Current (A)", *self.curve(t, "lamp", g))
            for t, g in conditions
        ]
        return f"[{', '.join(names)}]"

    def readings(self, temperatures, levels, with_irradiance=True):
        rows = [(t, *self.values(t, "lamp", g), g) for g in levels for t in temperatures]
        names = ["T (degC)", "Isc (A)", "Voc (V)", "Pmax (W)", "G (W/m2)"][: 4 + with_irradiance]
        name = f"readings-{len(rows)}-{levels[0]}-{len(names)}.csv"
        return self.table(name, ",".join(names), *np.transpose(rows)[: len(names)])

    def alpha(self, device="cell"):
        return (self.isc(device, 45) / self.isc(device) - 1) / 20
