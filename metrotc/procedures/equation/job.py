"""The procedure `equation`: results from measurement equations that the job gives."""

from collections.abc import Mapping

from metrotc.errors import InputError, located, warn
from metrotc.gum.quantities import exact
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.meaning.points import complete_rows
from metrotc.io.meaning.spectral_units import chosen_unit
from metrotc.io.sources import open_source
from metrotc.jobs.fields import FileTable
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.needs import ANYTHING, contradictions
from metrotc.jobs.registry import Procedure
from metrotc.methods.equation.calculation import Calculation, means_of
from metrotc.procedures.equation.findings import equation_findings
from metrotc.procedures.equation.keys import EquationInput, EquationJob, EquationResult
from metrotc.results.conditions import HoldsUnder, Setting, condition_name, corrected, measured
from metrotc.results.findings import Findings
from metrotc.spectral.reference import built_in_name, reference_spectrum


def evaluate(job: EquationJob, inputs: Inputs) -> Findings:
    calculation = Calculation()
    readings: dict[str, tuple[str, Quantity]] = {}
    for table, named in _by_file(job.inputs):
        readings |= _read_means(table, named, inputs)
    earlier: dict[str, HoldsUnder] = {}
    for name, each in job.inputs.items():
        key = f"inputs.{name}"
        if each.given is not None:
            inputs.quantity(key, each.given, None, needs=ANYTHING)
        if held := inputs.holds_under(key, each.given):
            earlier[name] = held
        with located(inputs.loaded.where(key)):
            calculation.add_input(name, inputs.given[key].quantity)

    values, declared = {}, {}
    for name, result in job.results.items():
        with located(inputs.loaded.where(f"results.{name}")):
            values[name] = calculation.add_result(name, result.equation, result.unit)
            if held := _declared(name, result):
                declared[name] = held
    calculation.note_unused()
    _warn_of_mixed_conditions(job, calculation, earlier | declared)
    return equation_findings(job, inputs.given, readings, calculation, values, earlier | declared)


def _by_file(
    given: Mapping[str, EquationInput],
) -> list[tuple[FileTable, dict[str, EquationInput]]]:
    groups: dict[str, tuple[FileTable, dict[str, EquationInput]]] = {}
    for name, each in given.items():
        if (table := each.readings) is not None:
            place = table.file.resolve() if table.file else None
            settings = table.model_dump(exclude={"file"})
            groups.setdefault(f"{place} {settings}", (table, {}))[1][name] = each
    return list(groups.values())


def _read_means(
    table: FileTable, named: Mapping[str, EquationInput], inputs: Inputs
) -> dict[str, tuple[str, Quantity]]:
    """Enter the means of one file's columns as inputs. Returns each one's file and readings."""
    keys = {name: f"inputs.{name}" for name in named}
    first = next(iter(keys.values()))
    if table.file is None:
        raise InputError(f"{inputs.loaded.where(first)}: readings come from one file.")
    document = inputs.file(first, table, open_source)
    with located(inputs.loaded.where(first)), located(document.where):
        [found] = document.choose(lambda _: False)
    columns, units = {}, {}
    for name, each in named.items():
        with located(inputs.loaded.where(keys[name])), located(document.where):
            columns[name] = column = found.column(name if each.column is None else each.column)
            units[name] = chosen_unit(column, each.unit or table.unit, document.origin) or ""
    with located(inputs.loaded.where(first)), located(document.where):
        leading, *others = columns.values()
        rows = complete_rows(leading, others or [leading], document.origin)
        series = {name: with_unit(columns[name].numbers[rows], units[name]) for name in named}
        means = means_of(series, f"scatter of the readings in {document.origin}")
    for name, mean in means.items():
        inputs.count_as_stated(keys[name], mean.m)
        inputs.array(keys[name], mean)
    return {name: (document.origin, values) for name, values in series.items()}


def _declared(name: str, result: EquationResult) -> HoldsUnder | None:
    kind, conditions = name, {}
    for basis, table in ((corrected, result.corrected_to), (measured, result.measured_at)):
        given = {} if table is None else table.model_dump(exclude_none=True)
        kind = str(given.pop("kind", kind))
        for key, text in given.items():
            if key in conditions:
                raise InputError(f"the {key} stands in both `corrected_to` and `measured_at`.")
            conditions[key] = basis(_setting(key, str(text)))
    return HoldsUnder(kind, conditions) if conditions else None


def _setting(key: str, text: str) -> Setting:
    if key == "spectrum":
        return reference_spectrum(text) if built_in_name(text) else text
    unit = "K" if key == "temperature" else "W/m^2"
    return with_unit(exact(text, unit, key), unit)


def _warn_of_mixed_conditions(
    job: EquationJob, calculation: Calculation, held: Mapping[str, HoldsUnder]
) -> None:
    """Among the values that a result rests on, and between those and what it is said to be."""
    sources: dict[str, list[str]] = {name: [name] for name in held if name in job.inputs}
    for name, result in job.results.items():
        used = [source for each in calculation.uses[name] for source in sources.get(each, ())]
        involved = list(dict.fromkeys([*([name] if name in held else []), *used]))
        found = {} if result.mixes_conditions else contradictions({n: held[n] for n in involved})
        for key, listed in found.items():
            warn(
                f"{name} rests on values that do not hold for the same {condition_name(key)}: "
                f"{listed}. If its equation allows for that, set mixes_conditions = true.",
                code="other-conditions",
            )
        # What has been judged here is not judged again in a later result.
        sources[name] = [name] if name in held else [] if found or result.mixes_conditions else used


PROCEDURE = Procedure(EquationJob, evaluate)
