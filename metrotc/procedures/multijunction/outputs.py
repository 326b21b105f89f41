"""The results of a `multijunction` job: their names, and what each holds under."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from metrotc.gum.units import Quantity
from metrotc.methods.device_pair import Method
from metrotc.methods.multijunction.crossover import Crossover
from metrotc.methods.multijunction.junction import ReferenceCell
from metrotc.methods.multijunction.limit import Limit
from metrotc.methods.multijunction.result import Multijunction
from metrotc.procedures.shared.area import Area
from metrotc.procedures.shared.source_and_target import Conditions
from metrotc.results.conditions import HoldsUnder, corrected, measured
from metrotc.results.findings import Output
from metrotc.spectral.linear import Response
from metrotc.spectral.spectrum import Spectrum

# For each kind of result: its label and its symbol, with the names of the junctions to fill in.
_OF_THE_CELL = {
    "isc": ("Short-circuit current", "Isc"),
    "jsc": ("Short-circuit current density", "Jsc"),
    "alpha": ("Temperature coefficient of Isc{limiting}", "α"),
    "match": ("Current of the {0} junction divided by that of the {1} junction", "J₁/J₂"),
    "balance": (
        "Balance: current ratio of the {0} junction divided by that of the {1} junction",
        "r₁/r₂",
    ),
}
_OF_A_PART = {
    "jsc": ("Current density of the {} junction", "J"),
    "alpha": ("Temperature coefficient of the {} junction's current", "α"),
    "mismatch": ("Spectral mismatch factor of the {} junction", "M"),
    "ratio": ("Current ratio of the {} junction, source divided by target", "r"),
    "reading": ("Reading of the reference at which the {} junction has its target current", "I_R"),
    "factor": ("Factor on the light of {}", "A"),
}


@dataclass(frozen=True, eq=False)
class Given:
    """The job's inputs, as far as a report names them."""

    method: Method
    target: Conditions
    responses: Mapping[str, Response]
    references: Mapping[str, ReferenceCell]
    lamps: Mapping[str, Spectrum]
    temperature: Quantity | None
    area: Area | None
    is_measured: bool
    lacks_scales: bool  # the budget has no error of one junction's response against the others


def all_outputs(
    found: Multijunction, given: Given, readings: Mapping[str, Quantity]
) -> list[Output]:
    target, names = given.target, list(found.junctions)
    warmth = target.temperature if given.temperature is None else given.temperature
    lit = {"source": measured(found.source), "test_temperature": measured(warmth)}

    def held(kind: str, name: str = "") -> HoldsUnder:
        if kind in ("isc", "jsc") and not name:
            return target.holds_under(kind, number_of_junctions=corrected(str(len(names))))
        if kind in ("jsc", "alpha", "match"):
            return target.holds_under(kind, **({} if kind == "jsc" else {"irradiance": None}))
        # One junction's M must not pass for that of a cell.
        own = target.holds_under("junction_mismatch" if kind == "mismatch" else kind, **lit)
        if kind in ("mismatch", "balance"):
            return replace(
                own, conditions={k: v for k, v in own.conditions.items() if k != "irradiance"}
            )
        return own

    leading = ["isc" if "isc" in found.cell else "jsc", "alpha"]
    if found.factors and not given.is_measured:
        leading = ["factor", "ratio"]
    elif found.limit is None:
        leading = ["ratio"]
    cell = [
        Output(
            key,
            label.format(*names, limiting=_whose(found.limit)),
            symbol,
            value,
            key in (*leading, "balance"),
            holds_under=held(key),
        )
        for key, (label, symbol) in _OF_THE_CELL.items()
        if (value := found.cell.get(key)) is not None
    ]
    by_kind = {"reading": readings, "factor": found.factors} | {
        kind: {name: own[kind] for name, own in found.junctions.items() if kind in own}
        for kind in ("jsc", "alpha", "mismatch", "ratio")
    }
    parts = [
        Output(
            f"{name}_{kind}",
            label.format(name),
            f"{symbol}, {name}",
            value,
            kind in leading and kind not in _OF_THE_CELL,
            holds_under=held(kind, name),
        )
        for kind, (label, symbol) in _OF_A_PART.items()
        for name, value in by_kind[kind].items()
    ]
    outputs = [*cell, *parts, *_crossover_outputs(found, target)]
    if area := given.area:
        outputs.append(
            Output("area", area.label, "A", area.quantity, holds_under=HoldsUnder("area"))
        )
    return outputs if cell else [replace(each, main=True) for each in outputs]


def certified_keys(found: Multijunction, given: Given) -> list[str]:
    names = list(found.junctions)
    if found.limit is None or (found.factors and not given.is_measured):
        keys = [*(f"{name}_ratio" for name in names), "balance"]
    else:
        others = [name for name in names if [name] != found.limit.candidates]
        keys = ["isc", "jsc", "alpha", *(f"{name}_jsc" for name in names)]
        keys += [*(f"{name}_alpha" for name in others), "balance"]
    return [key for key in keys if key in found]


def _whose(limit: Limit | None) -> str:
    if limit is None or len(limit.candidates) > 1:
        return ", with the limiting junction in doubt"
    return f" while the {limit.junction} junction limits"


def _crossover_outputs(found: Multijunction, target: Conditions) -> list[Output]:
    outputs = []
    if change := found.nearest(found.currents):
        there = corrected(change.temperature)
        start, end = (f"{each:.0f} °C" for each in change.span.m)
        slope = target.holds_under("alpha", temperature=there, irradiance=None)
        outputs += [
            _crossover(change, "crossover", "Tx", "target", found.target),
            Output(
                "crossover_jsc",
                "The cell's current density at the crossover",
                "Jsc at Tx",
                change.jsc,
                holds_under=target.holds_under("jsc", temperature=there),
            ),
            *(
                Output(
                    f"alpha_{side}",
                    f"The cell's α {span}",
                    f"α {side} Tx",
                    value,
                    holds_under=slope,
                )
                for side, span, value in (
                    ("below", f"from {start} to the crossover", change.alpha_below),
                    ("above", f"from the crossover to {end}", change.alpha_above),
                )
            ),
        ]
    if (change := found.nearest(found.source_currents)) and found.source:
        outputs.append(_crossover(change, "source_crossover", "Tx, source", "source", found.source))
    return outputs


def _crossover(change: Crossover, key: str, symbol: str, under: str, light: Spectrum) -> Output:
    label = f"Crossover from the {change.below} to the {change.above} junction, under the {under}"
    held = HoldsUnder.of(
        "crossover", spectrum=(corrected if under == "target" else measured)(light)
    )
    return Output(key, label, symbol, change.temperature, unit="degC", holds_under=held)
