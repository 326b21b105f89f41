"""The procedure `equation`: results from measurement equations that the job gives."""

from collections.abc import Mapping

from metrotc.errors import InputError, located, warn
from metrotc.gum.quantities import exact
from metrotc.gum.units import Quantity, is_convertible, with_unit
from metrotc.jobs.input_values import Given
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.needs import ANYTHING, contradictions
from metrotc.jobs.registry import Procedure
from metrotc.methods.equation.calculation import Calculation
from metrotc.procedures.equation.findings import equation_findings
from metrotc.procedures.equation.keys import EquationJob, EquationResult
from metrotc.procedures.equation.readings import by_file, read_means
from metrotc.results.conditions import (
    UNKNOWN,
    HoldsUnder,
    Setting,
    condition_name,
    corrected,
    measured,
)
from metrotc.results.findings import Findings
from metrotc.spectral.reference import built_in_name, reference_spectrum

_CONDITIONS = ("spectrum", "temperature", "irradiance")
_DEPENDS_ON = {
    **dict.fromkeys(("isc", "jsc", "imp", "pmax", "efficiency"), _CONDITIONS),
    **dict.fromkeys(("voc", "vmp", "ff"), ("temperature", "irradiance")),
    "alpha": ("spectrum", "temperature"),
}


def evaluate(job: EquationJob, inputs: Inputs) -> Findings:
    calculation = Calculation()
    readings: dict[str, tuple[str, Quantity]] = {}
    for table, named in by_file(job.inputs):
        readings |= read_means(table, named, inputs)
    earlier: dict[str, HoldsUnder] = {}
    for name, each in job.inputs.items():
        key = f"inputs.{name}"
        if each.given is not None:
            inputs.quantity(key, each.given, None, needs=ANYTHING)
        if own := inputs.holds_under(key, each.given):
            earlier[name] = own
        with located(inputs.loaded.where(key)):
            calculation.add_input(name, inputs.given[key].quantity)

    values, declared = {}, {}
    for name, result in job.results.items():
        with located(inputs.loaded.where(f"results.{name}")):
            values[name] = calculation.add_result(name, result.equation, result.unit)
            if own := _declared(name, result):
                declared[name] = own
    calculation.note_unused()
    held = _judged(job, calculation, earlier | declared)
    held = _with_unstated(calculation, values, inputs.given, held)
    return equation_findings(job, inputs.given, readings, calculation, values, held)


def _declared(name: str, result: EquationResult) -> HoldsUnder | None:
    kind, conditions = name, {}
    for basis, table in ((corrected, result.corrected_to), (measured, result.measured_at)):
        given = {} if table is None else table.model_dump(exclude_none=True)
        kind = str(given.pop("kind", kind))
        for key, text in given.items():
            if key in conditions:
                raise InputError(f"the {key} is given in both `corrected_to` and `measured_at`.")
            conditions[key] = basis(_setting(key, str(text)))
    return HoldsUnder(kind, conditions) if conditions else None


def _setting(key: str, text: str) -> Setting:
    if key == "spectrum":
        return reference_spectrum(text) if built_in_name(text) else text
    unit = "K" if key == "temperature" else "W/m^2"
    return with_unit(exact(text, unit, key), unit)


def _judged(
    job: EquationJob, calculation: Calculation, given: Mapping[str, HoldsUnder]
) -> dict[str, HoldsUnder]:
    """Warn where a result and the values that it rests on differ in their conditions.

    Nobody can tell what an equation does to a condition. So one that a result depends on, and
    that the job does not state, is returned as unknown.
    """
    held = dict(given)
    sources: dict[str, list[str]] = {name: [name] for name in held if name in job.inputs}
    for name, result in job.results.items():
        used = [source for each in calculation.uses[name] for source in sources.get(each, ())]
        involved = {each: given[each] for each in (name, *used) if each in given}
        found = {} if result.mixes_conditions else contradictions(involved)
        for key, listed in found.items():
            warn(
                f"{name} is based on values that do not hold for the same {condition_name(key)}: "
                f"{listed}. If its equation takes that into account, set mixes_conditions = true.",
                code="other-conditions",
            )
        if own := given.get(name):
            matter = {*_DEPENDS_ON.get(own.kind, ())}.union(*(held[n].conditions for n in used))
            unknown = {key: UNKNOWN for key in _CONDITIONS if key in matter}
            held[name] = HoldsUnder(own.kind, {**unknown, **own.conditions})
        # What has been judged here is not judged again in a later result.
        sources[name] = [name] if own else [] if found or result.mixes_conditions else used
    return held


def _with_unstated(
    calculation: Calculation,
    values: Mapping[str, Quantity],
    given: Mapping[str, Given],
    held: Mapping[str, HoldsUnder],
) -> dict[str, HoldsUnder]:
    """A result in the unit of a value that it rests on may be that value, under any conditions."""
    known = {key.removeprefix("inputs."): each.quantity for key, each in given.items()} | {**values}
    found = dict(held)
    for name, value in values.items():
        for source in calculation.uses[name]:
            is_alike = source in found and is_convertible(known[source].units, value.units)
            if is_alike and name not in found and found[source].conditions:
                unknown = dict.fromkeys(found[source].conditions, UNKNOWN)
                found[name] = HoldsUnder(found[source].kind, unknown)
    return found


PROCEDURE = Procedure(EquationJob, evaluate)
