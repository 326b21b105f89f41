"""The figures of junctions in series."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.uncertain import nominal
from metrotc.methods.multijunction.junction import ReferenceCell
from metrotc.methods.multijunction.result import Multijunction
from metrotc.results.charts.chart import Chart, Panel, Series, axis_label, u_in, values_in
from metrotc.results.charts.spectral import WAVELENGTH, dqdt_chart, responses_chart, spectra_chart
from metrotc.spectral.linear import LinearResponse, Response
from metrotc.spectral.responses import Responses
from metrotc.spectral.spectrum import Spectrum

_DENSITY = "mA/cm^2"


def all_charts(
    found: Multijunction,
    responses: Mapping[str, Response],
    references: Mapping[str, ReferenceCell],
    lamps: Mapping[str, Spectrum],
) -> list[Chart]:
    charts = [_spectra_chart(found, responses, references)]
    if lamps:
        charts.append(_lamps_chart(found, lamps))
    if found.currents:
        charts.append(currents_chart(found))
    if found.source_currents:
        charts.append(currents_chart(found, under_source=True))
    for number, (name, response) in enumerate(responses.items(), start=1):
        whose = f" of the {name} junction"
        curves = response.measured if isinstance(response, LinearResponse) else response
        if curves is not None and len(curves) > 1:
            charts.append(responses_chart(curves, f"responses_{number}", whose))
        if isinstance(response, LinearResponse):
            charts.append(dqdt_chart(response, f"dqdt_{number}", whose))
    return charts


def currents_chart(found: Multijunction, under_source: bool = False) -> Chart:
    """The junctions' currents against temperature, above their excess over the limiting one's."""
    currents = found.source_currents if under_source else found.currents
    limit = found.source_limit if under_source else found.limit
    if currents is None or limit is None:
        raise InputError(
            "this figure needs absolute responses, and each junction's change with temperature."
        )
    names, celsius = list(found.junctions), values_in(currents.temperature, "degC")
    lowest = currents.jsc[names.index(limit.junction)]
    above, below = [], []
    for group, (name, jsc) in enumerate(zip(names, currents.jsc, strict=True)):
        above.append(
            Series(celsius, values_in(jsc, _DENSITY), name, "line", u_in(jsc, _DENSITY), group)
        )
        if name != limit.junction:
            excess = jsc / lowest - 1
            below.append(Series(celsius, values_in(excess, "%"), u=u_in(excess, "%"), group=group))
    if changes := currents.crossovers:
        at = np.array([values_in(each.temperature, "degC") for each in changes])
        jsc = np.array([values_in(each.jsc, _DENSITY) for each in changes])
        above.append(Series(at, jsc, "crossover", "points", group=len(names)))
    panels = (
        Panel(axis_label("Current density", _DENSITY), tuple(above), height=1.6),
        Panel(f"Excess over {limit.junction} (%)", tuple(below), level=0.0),
    )
    light = "the source" if under_source else found.target.name
    caption = (
        "The lowest line is the cell's current. Bands are ±2u. Errors that the junctions share "
        "cancel in the lower panel, which therefore shows how well the limit is known."
    )
    key = "currents_source" if under_source else "currents"
    title = f"The junctions' currents under {light}"
    return Chart(key, title, "Temperature (°C)", panels, caption)


def _spectra_chart(
    found: Multijunction, responses: Mapping[str, Response], references: Mapping[str, ReferenceCell]
) -> Chart:
    drawn = {
        f"reference for {' and '.join(n for n in references if references[n] is cell)}": device
        for cell in references.values()
        if isinstance(device := cell.response, Responses | LinearResponse)
    }
    spectra = [found.target, *([found.source] if found.source else [])]
    chart = spectra_chart(spectra, {**responses, **drawn})
    lights, devices = chart.panels
    series = tuple(replace(s, style="dashed") if s.label in drawn else s for s in devices.series)
    caption = "The junctions share the light. Each curve is the one nearest to 25 °C."
    return replace(chart, panels=(lights, replace(devices, series=series)), caption=caption)


def _lamps_chart(found: Multijunction, lamps: Mapping[str, Spectrum]) -> Chart:
    series = tuple(
        Series(lamp.wavelength.m, nominal(lamp.irradiance.m) * nominal(found.factors[name].m), name)
        for name, lamp in lamps.items()
    )
    panels = (Panel("Irradiance (W/m²/nm)", series),)
    return Chart("lamps", "The lamps as set", WAVELENGTH, panels, "Each lamp times its factor.")
