"""An independent truth: pvlib's single-diode model (De Soto) of a 60-cell silicon module."""

import numpy as np
from pvlib.pvsystem import calcparams_desoto, i_from_v, singlediode

from metrotc.gum.uncertain import nominal
from metrotc.gum.units import with_unit

CELLS, RS = 60, 0.3


def module(irradiance=1000.0, celsius=25.0):
    found = calcparams_desoto(irradiance, celsius, 0.0045, 1.56, 9.4, 1e-10, 400.0, RS)
    return tuple(float(each) for each in found)


def truth(parameters):
    found = singlediode(*parameters)
    names = {"isc": "i_sc", "voc": "v_oc", "pmax": "p_mp", "vmp": "v_mp", "imp": "i_mp"}
    values = {key: float(found[name]) for key, name in names.items()}
    return values | {"ff": values["pmax"] / values["isc"] / values["voc"]}


def sweep(parameters, points=200, start=-0.05, stop=1.04):
    voltage = np.linspace(start, stop, points) * truth(parameters)["voc"]
    return voltage, i_from_v(voltage, *parameters)


def with_units(voltage, current):
    return with_unit(voltage, "V"), with_unit(current, "A")


def curve(irradiance=1000.0, celsius=25.0, **options):
    return with_units(*sweep(module(irradiance, celsius), **options))


def value(quantity):
    return float(nominal(quantity.m))


def curve_csv(irradiance=1000.0, celsius=25.0):
    rows = (f"{v:.9g},{i:.9g}" for v, i in zip(*sweep(module(irradiance, celsius)), strict=True))
    return "\n".join(["Voltage (V),Current (A)", *rows])
