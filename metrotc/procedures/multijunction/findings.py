"""What a `multijunction` job shows."""

from collections.abc import Mapping
from dataclasses import replace

from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.methods.multijunction.crossover import Currents
from metrotc.methods.multijunction.limit import Limit, limit_of
from metrotc.methods.multijunction.result import Multijunction
from metrotc.procedures.multijunction.charts import all_charts
from metrotc.procedures.multijunction.outputs import Given, all_outputs, certified_keys
from metrotc.procedures.shared.pair_findings import METHOD_NAMES
from metrotc.results.findings import Cell, Findings, Number, Table, condition
from metrotc.spectral.spectrum import Spectrum


def multijunction_findings(
    found: Multijunction, given: Given, readings: Mapping[str, Quantity]
) -> Findings:
    """`readings` are what each junction's reference should read."""
    outputs = all_outputs(found, given, readings)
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
        certified=certified_keys(found, given),
        extra={"limiting": limits},
    )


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
