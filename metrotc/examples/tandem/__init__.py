"""A perovskite/Si tandem: setting the lamps, its certificate, and its I-V curve (simulated)."""

import numpy as np

from metrotc.examples.making import OwnBudget, responses_csv, spectrum_csv, table_csv
from metrotc.gum.units import with_unit
from metrotc.simulate import VirtualLab, VirtualTandem, device, lamp
from metrotc.spectral.spectrum import Spectrum

CELL, CELL_TEMPERATURE = VirtualTandem("1 cm^2"), "26.5 degC"
JUNCTIONS = dict(zip(("perovskite", "silicon"), CELL.junctions.values(), strict=True))
REFERENCES = {"perovskite": device("filtered Si"), "silicon": device("Si")}
_SET_TO = {"LED": 0.85, "xenon": 0.155}  # near the setting, as an operator would leave it


def light() -> Spectrum:
    """The true spectrum of the measurement, which the readings in job.toml belong to."""
    irradiance = sum(factor * lamp(name).irradiance for name, factor in _SET_TO.items())
    return Spectrum(lamp().wavelength, irradiance, name="simulated simulator")


def data(seed: int = 1) -> dict[str, str]:
    budget, setting = OwnBudget(__file__), OwnBudget(__file__, "setting/job.toml")
    lab, nm = VirtualLab(seed), with_unit(np.arange(290.0, 1251.0, 5.0), "nm")
    warm = with_unit([15.0, 25.0, 40.0, 55.0, 70.0], "degC")
    files = {"simulator.csv": spectrum_csv(lab.spectrum(light(), budget.on("source.spectrum")))}
    for name, junction in JUNCTIONS.items():
        key = f"junctions.{name}"
        files[f"{name}.csv"] = responses_csv(
            budget.scan(lab, f"{key}.response", junction, nm, warm)
        )
        files[f"{name}_reference.csv"] = responses_csv(
            budget.scan(lab, f"{key}.reference.response", REFERENCES[name], nm, "25 degC")
        )
    for name in _SET_TO:
        read = lab.spectrum(lamp(name), setting.on(f"sources.{name}.spectrum"))
        files[f"setting/{name}.csv"] = spectrum_csv(read)
    voltage, current = (each.m for each in CELL.iv_curve(light(), CELL_TEMPERATURE, points=300))
    noisy = np.random.default_rng(seed).normal(current, 2e-6)
    return files | {"iv/curve.csv": table_csv({"Voltage (V)": voltage, "Current (A)": noisy})}
