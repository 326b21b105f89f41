"""One cell of the virtual laboratory with full budgets: a test of the statistics alone."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np

from metrotc.gum.effects import Effect
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.dsr import dsr
from metrotc.methods.series.coefficients import temperature_series
from metrotc.methods.translation import translate_isc
from metrotc.simulate import VirtualLab, device, lamp
from metrotc.spectral.linear import fit_response
from metrotc.spectral.mismatch import mismatch
from metrotc.spectral.responses import Responses
from population.scoring import Trial

Outcome: TypeAlias = Mapping[str, tuple[Quantity, Quantity]]
"""Each result of one experiment, with its true value."""

MONITOR_DRIFT = 0.05  # per cent
_SCAN_TEMPERATURES = np.arange(15.0, 66.0, 10.0)
_SERIES_TEMPERATURES = np.arange(20.0, 66.0, 5.0)
_COMMON: dict[str, Any] = {"varies_with": []}
_BY_READING: dict[str, Any] = {"varies_with": ["reading"]}
_BY_POINT: dict[str, Any] = {"varies_with": ["reading", "wavelength"]}


def _laboratory(seed: int, hidden_drift: bool) -> tuple[VirtualLab, list[Effect]]:
    """With `hidden_drift`, the monitor drifts three times as much, and no row says so."""
    size = f"{MONITOR_DRIFT * (3 if hidden_drift else 1)} %"
    drifts = [Effect("monitor drift", size, **_BY_READING) for _ in range(2)]
    return VirtualLab(seed, unstated=drifts if hidden_drift else ()), drifts


def _scan(lab: VirtualLab, material: str, drift: Effect) -> Responses:
    return lab.responses(
        device(material),
        with_unit(np.arange(290.0, 1281.0, 10.0), "nm"),
        with_unit(_SCAN_TEMPERATURES, "degC"),
        effects=[Effect("noise", "0.1 %", **_BY_POINT), Effect("floor", 2e-5, **_BY_POINT), drift],
        temperature_effects=[
            Effect("set point", half_width="0.3 K", **_BY_READING),
            Effect("sensor", U="0.1 K", k=2, **_COMMON),
            Effect("sensor to junction", half_width="1.5 %", about="25 degC", **_COMMON),
        ],
        wavelength_effects=[Effect("centre wavelength", "0.05 nm", **_BY_READING)],
    )


@cache
def _true_coefficients(light: str) -> dict[str, Quantity]:
    if light == "AM1.5G":
        return device("Si").coefficients(with_unit(_SCAN_TEMPERATURES, "degC"))
    return device("Si").coefficients(with_unit(_SERIES_TEMPERATURES, "degC"), lamp(light))


def dsr_experiment(seed: int, hidden_drift: bool = False) -> Outcome:
    """A Si cell scanned at six temperatures."""
    lab, drifts = _laboratory(seed, hidden_drift)
    return {"α": (dsr(_scan(lab, "Si", drifts[0])).alpha, _true_coefficients("AM1.5G")["alpha"])}


@cache
def _true_series() -> dict[str, Quantity]:
    rows = [
        device("Si").performance(lamp("xenon"), with_unit(t, "degC")) for t in _SERIES_TEMPERATURES
    ]
    return {key: np.stack([row[key] for row in rows]) for key in ("isc", "voc", "pmax")}


def series_experiment(seed: int, hidden_drift: bool = False) -> Outcome:
    """The same cell under xenon at ten temperatures. The drift is that of the irradiance."""
    lab, (drift, _) = _laboratory(seed, hidden_drift)
    temperature = lab.read(
        with_unit(_SERIES_TEMPERATURES, "degC"),
        Effect("delay", "0.15 K", **_BY_READING),
        Effect("non-uniformity", half_width="1 K", **_COMMON),
        Effect("sensor to junction", half_width="1.5 %", about="25 degC", **_COMMON),
    )
    truth, gain = _true_series(), Effect("current gain", "1 %", **_COMMON)
    found = temperature_series(
        temperature,
        isc=lab.read(truth["isc"], drift, gain, Effect("current noise", "0.03 %", **_BY_READING)),
        voc=lab.read(truth["voc"], Effect("voltage noise", "0.02 %", **_BY_READING)),
        pmax=lab.read(truth["pmax"], drift, gain, Effect("power noise", "0.05 %", **_BY_READING)),
    )
    symbols = {"α": "alpha", "β": "beta", "δ": "delta"}
    return {
        symbol: (found[key], _true_coefficients("xenon")[key]) for symbol, key in symbols.items()
    }


def isc_experiment(seed: int, hidden_drift: bool = False) -> Outcome:
    """That cell at 55 °C against a CIGS reference at 35 °C under xenon, through both fits.

    The other effects are small, so that the fits' part of the budget is put to the test.
    """
    lab, drifts = _laboratory(seed, hidden_drift)
    cell, standard, light = device("Si"), device("CIGS"), lamp("xenon")
    along: dict[str, Any] = {"varies_with": ["wavelength"]}
    source = lab.spectrum(
        light,
        [
            Effect("scale", "3 %", **_COMMON),
            Effect("noise", "0.5 %", **along),
            Effect("shape", "1.5 %", correlation_length="150 nm", **along),
        ],
    )
    sensor, meter = Effect("thermometer", U="0.2 K", k=2), Effect("meter", "0.05 %")
    factor = mismatch(
        fit_response(_scan(lab, "Si", drifts[0])),
        fit_response(_scan(lab, "CIGS", drifts[1])),
        source,
        test_temperature=lab.read("55 degC", sensor, Effect("gradient", half_width="0.8 K")),
        reference_temperature=lab.read("35 degC", sensor, Effect("gradient", half_width="0.5 K")),
    )
    isc = translate_isc(
        lab.read(cell.isc(light, "55 degC"), meter, Effect("non-uniformity", half_width="0.05 %")),
        lab.read(standard.isc(light, "35 degC"), meter),
        lab.read(standard.isc(), Effect("calibration", U="0.1 %", k=2)),
        factor,
    )
    return {"Isc": (isc, cell.isc())}


def _seeded(experiment, hidden_drift, rng, _):
    return experiment(int(rng.integers(2**32)), hidden_drift)


TRIALS = {
    f"laboratory-{name}{suffix}": Trial(
        partial(_seeded, experiment, hidden), {"Si": lambda _: None}
    )
    for name, experiment in (
        ("dsr", dsr_experiment),
        ("series", series_experiment),
        ("isc", isc_experiment),
    )
    for suffix, hidden in (("", False), ("-hidden-drift", True))
}
