"""Which columns of a table are an I-V curve's voltage and current, and in what units."""

import re
from collections.abc import Sequence

import numpy as np

from metrotc.errors import note, warn
from metrotc.gum.units import convert
from metrotc.io.meaning.conditions import unit_question
from metrotc.io.meaning.spectral_units import chosen_unit
from metrotc.io.names.roles import Match
from metrotc.io.names.unit_spelling import measures
from metrotc.io.options import FileOptions, as_list
from metrotc.io.questions import Choice, ask
from metrotc.io.tables.dates import looks_like_stamp
from metrotc.io.tables.facts import Fact
from metrotc.io.tables.table import Column, Table, ask_for_column, listed

_SHORTEST_SWEEP_IN_MILLIVOLTS = 100
_ROWS_JUDGED = 50
_AGREEMENT = 0.02
"""Between the current at 0 V and the file's own Isc. Units differ by far more."""
_CORRECTED = frozenset({"cor", "corr", "corrected", "korr", "translated", "stc"})


def holds_sweep(table: Table) -> bool:
    return bool(
        table.holding("voltage") and (table.holding("current") or _currents_named_isc(table))
    )


def _currents_named_isc(table: Table) -> list[Column]:
    """Beside a voltage, and with no other result, a column named Jsc is the sweep's current."""
    return [] if table.holding("voc", "pmax", "ff") else table.holding("isc")


def is_log(table: Table) -> bool:
    """Whether the rows are readings a minute or more apart, and so not the points of a sweep."""
    for column in table.columns:
        cells = [str(cell) for cell in column.cells[:_ROWS_JUDGED].tolist()]
        if looks_like_stamp(cells[0]) or (column.heading.holds("time") and ":" in cells[0]):
            minutes = {cell[: cell.find(":") + 3] for cell in cells}
            return len(minutes) == len(cells) > 2 and not _is_one_way(table)
    return False


def _is_one_way(table: Table) -> bool:
    """Whether a voltage only rises or only falls, as it does in a sweep, however slow."""
    voltages = [column.numbers for column in table.holding("voltage") if column.is_numeric]
    steps = np.diff(voltages[0][:_ROWS_JUDGED]) if voltages else np.zeros(1)
    return bool(np.all(steps > 0) or np.all(steps < 0))


def find_sweep_columns(table: Table, options: FileOptions) -> tuple[list[Column], list[Column]]:
    """The voltage columns and the current columns, the latter perhaps as both I and J."""
    voltages = [table.column(key) for key in as_list(options.columns.get("voltage"))]
    currents = [table.column(k) for k in as_list(options.columns.get("current", options.column))]
    given = [*voltages, *currents]
    voltages = voltages or _best_named(table, "voltage", given)
    currents = currents or _best_named(table, "current", given) or _currents_named_isc(table)
    numeric = table.numeric
    unnamed = [c for c in numeric if c.heading.role is None and c not in [*voltages, *currents]]
    if len(numeric) == 2:
        voltages = voltages or unnamed[:1]
        currents = currents or [column for column in unnamed if column not in voltages]
    currents = currents or [c for c in unnamed if c.heading.temperature is not None]
    if not voltages or not currents:
        missing = "current" if voltages else "voltage"
        raise ask_for_column(
            f"none of {listed(table.columns)} is named as the {missing}.",
            f"columns.{missing}",
            [column for column in numeric if column not in [*voltages, *currents]],
        )
    numbers = sorted(column.number for column in voltages)
    is_mixed = len({*map(is_corrected, voltages)}) > 1 and len(table.holding("current")) == 1
    if len(voltages) > len(currents) and (is_mixed or 1 in np.diff(numbers)):
        finding = f"{listed(voltages)} could each be the voltage."
        raise ask_for_column(finding, "columns.voltage", voltages)
    return sorted(voltages, key=lambda column: column.number), currents


def _best_named(table: Table, role: str, given: list[Column]) -> list[Column]:
    columns = [c for c in table.holding(role) if c not in given and not c.is_blank.all()]
    best = max((column.heading.match for column in columns), default=Match.NONE)
    return [column for column in columns if column.heading.match == best]


def is_corrected(column: Column, caption: str = "") -> bool:
    """Whether its name, or the caption of its block, says that it is no plain measurement."""
    around = re.findall(r"\w+", f"{column.heading.group} {caption}".lower())
    return not _CORRECTED.isdisjoint([*column.heading.words, *around])


def raw_or_corrected(raw: list[int], corrected: list[int]) -> list[Choice]:
    """The two answers, each as the numbers of its columns or scans."""
    return [
        Choice(numbers if numbers[1:] else numbers[0], meaning)
        for numbers, meaning in ((raw, "as measured"), (corrected, "corrected"))
    ]


def require_as_measured(currents: list[Column], options: FileOptions, origin: str) -> None:
    """A corrected curve is no second measurement, and may not hold at the file's conditions."""
    corrected = [column for column in currents if is_corrected(column)]
    if not corrected or options.scan is not None:
        return
    if raw := [column for column in currents if column not in corrected]:
        choices = raw_or_corrected([c.number for c in raw], [c.number for c in corrected])
        finding = f"{listed(currents)} hold the current both as measured and corrected."
        raise ask(finding, "columns.current", choices)
    warn(
        f"{origin}, {corrected[0]}: this current is named as corrected. If it was brought to "
        "another temperature or irradiance, give those as its conditions, or it is corrected "
        f"twice. Confirm the column with columns = {{ current = {corrected[0].number} }}.",
        code="corrected-twice",
    )


def voltage_unit(column: Column, options: FileOptions, origin: str) -> str:
    unit = chosen_unit(column, options.units.get("voltage"), origin)
    reach = np.nanmax(np.abs(column.numbers), initial=0.0)
    if unit is None and reach < _SHORTEST_SWEEP_IN_MILLIVOLTS:
        note(
            f"{origin}, {column}: no unit is given; the values can only be in V.",
            code="unit-supplied",
        )
        return "V"
    if unit is None or not measures(unit, "V"):
        raise unit_question(column, "voltage", unit)
    return unit


def current_unit(
    column: Column,
    voltage: Column,
    among: list[Column],
    facts: Sequence[Fact],
    options: FileOptions,
    origin: str,
) -> str | None:
    """From the settings or the name; or that of a stated Isc which the column reproduces."""
    unit = chosen_unit(column, options.units.get("current", options.unit), origin, among)
    if unit is not None:
        return unit if measures(unit, "A", "A/m^2") else None
    distance = np.where(np.isnan(column.numbers), np.nan, np.abs(voltage.numbers))
    if np.all(np.isnan(distance)):
        return None
    at_zero = abs(column.numbers[np.nanargmin(distance)])
    matching = {
        fact.unit: fact.line
        for fact in facts
        if fact.role == "isc"
        and measures(fact.unit, "A", "A/m^2")
        and abs(at_zero - abs(fact.value)) < _AGREEMENT * abs(fact.value)
    }
    if len(matching) != 1:
        return None
    [(unit, line)] = matching.items()
    note(
        f"{origin}, {column}: no unit is given; in {unit} it agrees with Isc on line {line}.",
        code="unit-supplied",
    )
    return unit


def in_unit_of_current(
    facts: Sequence[Fact], role: str, unit: str, area: float | None
) -> float | None:
    """A stated current or current density in `unit`, through the area if it is the other."""
    for fact in facts:
        if fact.role == role and fact.unit and measures(fact.unit, unit):
            return abs(float(convert(fact.value, fact.unit, unit)))
    other, power = ("A/m^2", 1) if unit == "A" else ("A", -1)
    for fact in facts:
        if fact.role == role and fact.unit and measures(fact.unit, other) and area:
            return abs(float(convert(fact.value, fact.unit, other) * area**power))
    return None
