"""A module under LEDs with a reference cell, whose truth is integrated here, not by metrotc."""

from functools import cache

import numpy as np
from iv.diode import module, truth

import metrotc as mt
from metrotc.examples.making import table_csv

NM = np.arange(300.0, 1301.0, 5.0)
SUN = mt.reference_spectrum("AM1.5G")
LAMP = np.exp(-(((NM - 680) / 260) ** 4)) + 0.002
SCANS = (15, 35, 55, 75)
PAIR = """response = "test.csv"
[source]
spectrum = "lamp.csv"
[reference]
response = "reference.csv"
"""
CALIBRATION = 'calibrated_isc = "100.0(2) mA"\n'


def module_qe(nm, celsius):
    return 0.9 / (1 + np.exp((nm - 1080 - 0.35 * (celsius - 25)) / 45))


def reference_qe(nm):
    return 0.9 / (1 + np.exp((nm - 960) / 45))


def current(qe, under_lamp, *celsius):
    nm = np.arange(300.0, 1300.1, 0.5)
    light = np.interp(nm, *((NM, LAMP) if under_lamp else (SUN.wavelength.m, SUN.irradiance.m)))
    return np.trapezoid(qe(nm, *celsius) * light * nm, nm)


@cache
def rating(irradiance, celsius, under_lamp=False):
    """Where the reference cell reads `irradiance`."""
    gain = current(module_qe, under_lamp, celsius) / current(module_qe, False, celsius)
    gain *= current(reference_qe, False) / current(reference_qe, under_lamp)
    return truth(module(irradiance * gain, celsius))


def columns(g, t, under_lamp=True):
    found = [rating(*place, under_lamp) for place in np.broadcast(g, t)]
    return {key: np.array([each[key] for each in found]) for key in ("isc", "voc", "pmax")}


def write_job(folder, head, g, t, values, rest):
    """`g` is what the reference cell reads."""
    table = {"Temperature (°C)": t, "Reference Isc (mA)": g / 10 + 0 * t}
    table |= {"Reference temperature (°C)": 25 + 0 * t}
    table |= {name: values[name.split()[0].lower()] for name in ("Isc (A)", "Voc (V)", "Pmax (W)")}
    tables = {
        "readings": table,
        "lamp": {"Wavelength (nm)": NM, "Irradiance (W/m2/nm)": LAMP},
        "reference": {"Wavelength (nm)": NM, "EQE": reference_qe(NM)},
        "test": {"Wavelength (nm)": NM} | {f"EQE {own} °C": module_qe(NM, own) for own in SCANS},
    }
    for name, own in tables.items():
        (folder / f"{name}.csv").write_text(table_csv(own, 15), encoding="utf-8")
    text = f'{head}\n[test]\nreadings = "readings.csv"\n{rest}'
    (folder / "job.toml").write_text(text, encoding="utf-8")
    return folder


def python_arguments(folder, g, t, values, corrected, test_temperature):
    """The same job's readings, as `temperature_series` and `performance_matrix` take them."""
    light = mt.irradiance_from_reference(mt.quantity(g / 10 + 0 * t, "mA"), "100.0(2) mA")
    if corrected:
        light = mt.effective_irradiance(
            light,
            mt.fit_response(mt.read_responses(folder / "test.csv")),
            mt.read_responses(folder / "reference.csv"),
            mt.read_spectrum(folder / "lamp.csv"),
            test_temperature=test_temperature,
        )
    units = {"isc": "A", "voc": "V", "pmax": "W"}
    given = {key: mt.quantity(values[key], unit) for key, unit in units.items()}
    return given | {"irradiance": light, "temperature": mt.quantity(t, "degC")}


def assert_same(result, quantities):
    for key, quantity in quantities.items():
        by_job, in_python = result.budgets[key], mt.budget(quantity.to(result.budgets[key].value.u))
        np.testing.assert_allclose(by_job.value.m, in_python.value.m, rtol=1e-8, err_msg=key)
        np.testing.assert_allclose(by_job.U.m, in_python.U.m, rtol=1e-5, err_msg=key)
