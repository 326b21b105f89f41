"""What a `mismatch` job shows."""

import numpy as np

from metrotc.gum.arrays import Index
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.device_pair import DevicePair
from metrotc.methods.outdoor.days import thinned
from metrotc.procedures.shared.outdoors import span
from metrotc.procedures.shared.pair_findings import (
    METHOD_NAMES,
    Temperatures,
    methods_table,
    pair_conditions,
    pair_outputs,
    used_method,
    with_pair,
)
from metrotc.procedures.shared.setup import Setup
from metrotc.results.charts.chart import Chart, Panel, Series, axis_label, u_in, values_in
from metrotc.results.conditions import HoldsUnder, measured
from metrotc.results.findings import CurveOutput, Findings, Output
from metrotc.spectral.spectra import Spectra

_MOST_POINTS, _MOST_BARS = 1500, 60
_TIME_UNITS = (("d", 3 * 86400), ("h", 3 * 3600), ("min", 0))  # each from this span in s


def mismatch_findings(setup: Setup, factor: Quantity, at: Temperatures) -> Findings:
    pair = setup.pair
    assert pair is not None
    findings = Findings(
        title="Spectral mismatch",
        method=_method(pair),
        equations=[],
        outputs=pair_outputs(pair, factor, at, main=True),
        conditions=[*setup.target.described(), *pair_conditions(pair, at)],
        tables=methods_table(pair, factor, at),
    )
    return with_pair(findings, pair)


def log_findings(
    setup: Setup,
    pair: DevicePair,
    log: Spectra,
    numbers: Index,
    factors: Quantity,
    mean: Quantity,
    at: Temperatures,
) -> Findings:
    """`pair` has the one spectrum that figures show, and `numbers` count the file's spectra."""
    first, _, *alphas = pair_outputs(pair, mean, at)
    assert first.holds_under is not None
    conditions = {**first.holds_under.conditions, "source": measured(log.name)}
    held, of_each = (HoldsUnder(kind, conditions) for kind in ("mean_mismatch", "mismatch"))
    label = "Spectral mismatch factor, averaged with each spectrum's irradiance as its weight"
    name, x, unit = _axis(log, numbers)
    curve = CurveOutput("mismatch", "Spectral mismatch factor", name, x, factors, unit, "", of_each)
    temperatures = [
        (f"{role} device, as measured", span(each, "degC", "°C"))
        for role, each in zip(("Test", "Reference"), at, strict=True)
        if each is not None
    ]
    stamps = None if log.time is None else log.time.astype(str).tolist()
    findings = Findings(
        title="Spectral mismatch of many spectra",
        method=_method(pair),
        equations=["M_{mean} = Σ G_i M_i / Σ G_i"],
        outputs=[Output("mismatch_mean", label, "M, mean", mean, True, holds_under=held), *alphas],
        conditions=[
            *setup.target.described(),
            ("Spectra", f"{len(log)}, from {log.name}"),
            ("M, lowest to highest", span(factors, "", "")),
            *temperatures,
            *pair_conditions(pair, (None, None)),
        ],
        curves=[curve],
        charts=lambda: [_chart(curve)],
        extra={"spectra": {"number": numbers, "time": stamps}},
    )
    return with_pair(findings, pair)


def _method(pair: DevicePair) -> str:
    return (
        "Temperature-dependent spectral mismatch (Osterwald et al., IEEE J. Photovoltaics 5, "
        f"2015), with {METHOD_NAMES[used_method(pair)]}."
    )


def _axis(log: Spectra, numbers: Index) -> tuple[str, Quantity, str]:
    """The name, the values and the unit to show of the time, or else of the spectra's numbers."""
    if log.time is None:
        return "Spectrum", with_unit(numbers.astype(float), ""), ""
    instants = log.time if log.utc_offset is None else log.time - log.utc_offset
    seconds = (instants - instants.min()) / np.timedelta64(1, "s")
    start = str(log.time[instants.argmin()].astype("M8[s]")).replace("T", " ")
    unit = next(unit for unit, least in _TIME_UNITS if seconds.max() >= least)
    return f"Time since {start}", with_unit(seconds, "s"), unit


def _chart(curve: CurveOutput) -> Chart:
    x = values_in(curve.x, curve.x_unit)
    shown = x.argsort()[thinned(x.size, _MOST_POINTS)]
    factors = curve.y[shown]
    y, u = values_in(factors, ""), u_in(factors, "")
    has_bars = u is None or shown.size <= _MOST_BARS
    series = Series(x[shown], y, style="points", u=u if has_bars else None)
    panels = [Panel("M", (series,), height=2.0, level=1.0)]
    if u is not None and not has_bars:
        panels.append(Panel("u(M)", (Series(x[shown], u, style="points"),), level=0.0))
    caption = "An error of a calibration is common to all points, and moves them together."
    if shown.size < x.size:
        caption += f" {shown.size} of the {x.size} spectra are drawn."
    title, x_label = "Spectral mismatch of each spectrum", axis_label(curve.x_label, curve.x_unit)
    return Chart("mismatch", title, x_label, tuple(panels), caption)
