"""What a `multijunction` job shows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.methods.device_pair import Method
from metrotc.methods.multijunction.crossover import Crossover, Currents
from metrotc.methods.multijunction.junction import ReferenceCell
from metrotc.methods.multijunction.limit import Limit, limit_of
from metrotc.methods.multijunction.result import Multijunction
from metrotc.procedures.multijunction.charts import all_charts
from metrotc.procedures.shared.area import Area
from metrotc.procedures.shared.pair_findings import METHOD_NAMES
from metrotc.procedures.shared.source_and_target import Conditions
from metrotc.results.conditions import HoldsUnder, corrected, measured
from metrotc.results.findings import Cell, Findings, Number, Output, Table, condition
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


def multijunction_findings(
    found: Multijunction, given: Given, readings: Mapping[str, Quantity]
) -> Findings:
    """`readings` are what each junction's reference should read."""
    outputs = _outputs(found, given, readings)
    limits = {
        light: vars(replace(limit, probabilities=None) if given.lacks_scales else limit)
        for light, limit in (("target", found.limit), ("source", found.source_limit))
        if limit
    }
    return Findings(
        title="Setting of a simulator" if found.factors else "Currents of a multijunction cell",
        method=_method(found, given),
        equations=_equations(found, given),
        outputs=outputs,
        conditions=_conditions(found, given),
        checks=found.checks,
        tables=_tables(found, given),
        charts=lambda: all_charts(found, given.responses, given.references, given.lamps),
        conclusion=_conclusion(found, given),
        certified=_certified(found, given),
        extra={"limiting": limits},
    )


def _certified(found: Multijunction, given: Given) -> list[str]:
    names = list(found.junctions)
    if found.limit is None or (found.factors and not given.is_measured):
        keys = [*(f"{name}_ratio" for name in names), "balance"]
    else:
        others = [name for name in names if [name] != found.limit.candidates]
        keys = ["isc", "jsc", "alpha", *(f"{name}_jsc" for name in names)]
        keys += [*(f"{name}_alpha" for name in others), "balance"]
    return [key for key in keys if key in found]


def _outputs(found: Multijunction, given: Given, readings: Mapping[str, Quantity]) -> list[Output]:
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


def _method(found: Multijunction, given: Given) -> str:
    sentences = [
        "Each junction's current follows from its spectral response, with "
        f"{METHOD_NAMES[given.method]} for its temperature."
    ]
    if given.references:
        sentences.append("Each has its own spectral mismatch, as in IEC 60904-1-1 and ASTM E2236.")
    if found.factors:
        sentences.append(
            "The lamps are set so that each junction has its current under the target (Meusel et "
            "al., Progress in Photovoltaics 10, 2002)."
        )
    if found.limit:
        sentences.append(
            "The cell's current is the lowest of the junctions' currents, which assumes no shunts "
            "and no luminescent coupling."
        )
    if given.is_measured:
        sentences.append("It is measured under the source, and corrected to the target.")
        if given.area is not None or "isc" not in found:
            sentences.append("The responses are scaled together, so that they give that reading.")
        else:
            sentences.append("Without an area, the current densities are those of the responses.")
    return " ".join(sentences)


def _equations(found: Multijunction, given: Given) -> list[str]:
    is_read = any(cell.irradiance is not None for cell in given.references.values())
    equations = {
        "J_i = (q/hc) ∫ λ Q_i(λ, T_0) E_0(λ) dλ": found.limit,
        "E_m = Σ_k A_k e_k, with each r_i = 1": found.factors,
        "r_i = ∫ λ Q_i(λ, T) E_m(λ) dλ / ∫ λ Q_i(λ, T_0) E_0(λ) dλ": found.source and not is_read,
        "r_i = M_i · I_{R,i} / I_{R,i,cal} · G_{cal} / G_0": is_read,
        "J_{sc} = min(J_i)": found.limit and not given.is_measured,
        "I_{sc} = I_{sc,m} · min(J_i) / min(r_i J_i)": given.is_measured,
        "α_i = ∫ λ (∂Q_i/∂T) E_0(λ) dλ / ∫ λ Q_i(λ, T_0) E_0(λ) dλ": given.method != "coefficients"
        and any("alpha" in own for own in found.junctions.values()),
    }
    return [equation for equation, applies in equations.items() if applies]


def _conditions(found: Multijunction, given: Given) -> list[tuple[str, str]]:
    rows = {
        "Junctions, from the light": ", ".join(found.junctions),
        "Limiting junction under the target": _limit(found.limit, given),
        "Limiting junction under the source": _limit(found.source_limit, given),
        "Crossover under the target": found.currents and _crossovers_in_words(found.currents),
        "Source": ", ".join(f"{name} × {_factor(each)}" for name, each in found.factors.items())
        or (found.source and found.source.name),
    }
    for name, own in found.junctions.items():
        if "ratio" in own:
            rows[f"Current ratio, {name}"] = condition(own["ratio"], "")
    if found.source and given.temperature is not None:
        rows["Cell, as measured"] = condition(given.temperature, "degC")
    for name, cell in given.references.items():
        whose = f"Reference of the {name} junction"
        if cell.temperature is not None:
            rows[f"{whose}, as measured"] = condition(cell.temperature, "degC")
        if (
            isinstance(cell.calibrated_under, Spectrum)
            and cell.calibrated_under is not found.target
        ):
            rows[f"{whose} calibrated under"] = cell.calibrated_under.name
    if given.area is not None:
        rows[given.area.label] = condition(given.area.quantity, "cm^2")
    known = [(name, str(text)) for name, text in rows.items() if text]
    return [*given.target.described(irradiance=True), *known]


def _limit(limit: Limit | None, given: Given) -> str:
    """Without the errors that decide the limit, a probability would claim too much."""
    return "" if limit is None else limit.junction if given.lacks_scales else str(limit)


def _factor(factor: Quantity) -> str:
    """With more digits than its uncertainty, since the ratios hold for this very setting."""
    return f"{float(nominal(factor.m)):.5g}"


def _crossovers_in_words(currents: Currents) -> str:
    low, high = currents.temperature.m_as("degC")[[0, -1]]
    changes = [
        f"from {each.below} to {each.above} at {Number.of(each.temperature, 'degC')}"
        for each in currents.crossovers
    ]
    return "; ".join(changes) or f"none from {low:.4g} °C to {high:.4g} °C"


def _conclusion(found: Multijunction, given: Given) -> str | None:
    if found.limit is None:
        return None
    sentences = [
        f"The limiting junction under {found.target.name} is {_limit(found.limit, given)}."
    ]
    for light, currents in (
        (found.target.name, found.currents),
        ("the source", found.source_currents),
    ):
        if currents and currents.crossovers:
            sentences.append(f"Under {light} the limit passes {_crossovers_in_words(currents)}.")
    return " ".join(sentences)


def _tables(found: Multijunction, given: Given) -> list[Table]:
    tables, names = [], list(found.junctions)
    if found.factors:
        caption = (
            "A factor applies to the lamp's light, and not to the setting of its controller. The "
            "current ratios hold for exactly these factors."
        )
        rows: list[list[Cell]] = [[name, _factor(each)] for name, each in found.factors.items()]
        tables.append(Table("setting", "The setting", ("Lamp", "Factor"), rows, caption))
    for light, currents in (("target", found.currents), ("source", found.source_currents)):
        if currents is not None:
            rows = [
                [
                    condition(temperature, "degC"),
                    *(Number.of(each) for each in densities),
                    _limit(limit_of(names, densities.m), given),
                ]
                for temperature, densities in zip(currents.temperature, currents.jsc.T, strict=True)
            ]
            title = f"The junctions' currents under the {light}"
            tables.append(Table(f"under_{light}", title, ("Temperature", *names, "Limit"), rows))
    return tables
