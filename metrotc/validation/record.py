"""All published figures as one record, in Markdown or JSON."""

import json
import platform
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from importlib.metadata import version

from metrotc._version import __version__
from metrotc.validation import budgets, lines, photovoltaics, simulations
from metrotc.validation.figure import Figure

EXAMPLES: tuple[Callable[[], Iterator[Figure]], ...] = (
    photovoltaics.reference_spectra,
    photovoltaics.osterwald_2015,
    photovoltaics.osterwald_1986,
    budgets.end_gauge,
    budgets.resistance_and_reactance,
    budgets.thermometer,
    budgets.weight_and_resistor,
    lines.pearson_york,
    lines.iso_28037,
    simulations.additive_model,
    simulations.mass_calibration,
    simulations.comparison_loss,
)


def all_figures() -> list[Figure]:
    return [figure for example in EXAMPLES for figure in example()]


def installation() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "pint", "uncertainties")}
    system = f"{platform.system()} {platform.machine()}"
    return {
        "metrotc": __version__,
        "Python": platform.python_version(),
        **libraries,
        "system": system,
    }


def table(figures: Sequence[Figure]) -> str:
    """The figures as a Markdown table, with the reasons for wider tolerances below it."""
    remarks = list(dict.fromkeys(figure.remark for figure in figures if figure.remark))
    rows = [
        "| Source | Quantity | Published | Ours | Tolerance | Holds |",
        "|---|---|--:|--:|--:|---|",
    ]
    for figure in figures:
        tolerance = "rounding"
        if figure.remark:
            tolerance = f"{figure.tolerance:.2g} ({remarks.index(figure.remark) + 1})"
        cells = figure.source, figure.quantity, figure.published, figure.ours_text, tolerance
        rows.append(f"| {' | '.join(cells)} | {'yes' if figure.holds else 'NO'} |")
    notes = [f"{number}. {text[0].upper()}{text[1:]}." for number, text in enumerate(remarks, 1)]
    return "\n".join([*rows, "", *notes])


def as_markdown(figures: Sequence[Figure]) -> str:
    software = ", ".join(f"{name} {release}" for name, release in installation().items())
    verdict = f"{sum(figure.holds for figure in figures)} of {len(figures)} published figures hold."
    return "\n\n".join(["# Software validation record", f"{software}.", table(figures), verdict])


def as_json(figures: Sequence[Figure]) -> str:
    rows = [asdict(figure) | {"holds": figure.holds} for figure in figures]
    return json.dumps({"format": 1, "installation": installation(), "figures": rows})
