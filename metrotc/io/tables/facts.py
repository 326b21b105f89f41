"""Single values that a file states around its table, such as "Cell area [cm²]: 0.518"."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, takewhile

from metrotc.errors import InputError, note
from metrotc.gum.units import convert
from metrotc.io.names.headings import parse_heading
from metrotc.io.names.roles import Match
from metrotc.io.names.unit_spelling import measures, spell_unit
from metrotc.io.tables.cells import NUMBER, OVERFLOW, Notation, parse_number

_LONGEST_LINE = 1000
_VALUE = re.compile(rf"({NUMBER})\s*(?:(?:±|\+/-)\s*{NUMBER}\s*)?[(\[]?([^\d\s.,:+-].*?)?[)\]]?")
_STATEMENT = re.compile(r"((?:[^:=(]|\([^()]*\))+?)\s*(?:[:=]+\s*|\s(?=[+-]?\.?\d))(.+)")
_BETWEEN_STATEMENTS = re.compile(r"[;|]|,(?!\d)|\s{2,}(?=[^\W\d][^:=\s]*\s?[:=])")
_MEASURED_AT = re.compile(r"(?:(?:e?qe|sr|measured|scan|curve)(?: \d+)?)?(?: ?at)?")


@dataclass(frozen=True)
class Fact:
    role: str
    value: float
    unit: str | None
    line: int
    owner: str = ""
    """The name above it, where a row states one value for each of several curves."""


def facts_in_row(cells: Sequence[str], line: int, notation: Notation) -> Iterator[Fact]:
    """What a row states, as a label beside a value or as "label: value" in one cell."""
    filled = [cell.lstrip("#%/!* ") or cell for cell in cells if 0 < len(cell) < _LONGEST_LINE]
    if len(filled) >= 2 and re.fullmatch(NUMBER, filled[0]):
        filled[:2] = filled[1], filled[0]  # Some instruments write the value first.
    for index, cell in enumerate(filled):
        value, unit = [*filled[index + 1 : index + 3], "", ""][:2]
        if _VALUE.fullmatch(value) and not _VALUE.fullmatch(cell):
            if re.fullmatch(NUMBER, value) and _is_unit(unit):
                yield from fact(cell, f"{value} {unit}", line, notation)
            else:  # Several values may follow, one for each curve.
                for each in takewhile(_VALUE.fullmatch, islice(filled, index + 1, None)):
                    yield from fact(cell, each, line, notation)
        for part in _BETWEEN_STATEMENTS.split(cell):
            if statement := _STATEMENT.fullmatch(part.strip()):
                yield from fact(statement[1], statement[2], line, notation)
            if len(filled) == 1:
                yield from _temperature_in_title(part, line)


def _is_unit(cell: str) -> bool:
    return not _VALUE.fullmatch(cell) and spell_unit(cell.strip("()[]")) is not None


def with_owners(facts: list[Fact], names: Sequence[str]) -> list[Fact]:
    """One row's facts, each with its name if the row has a value under every one of these."""
    if len(facts) != len(names) or len({each.role for each in facts}) != 1:
        return facts
    return [replace(each, owner=name) for each, name in zip(facts, names, strict=True)]


def facts_of_curve(facts: Sequence[Fact], index: int, names: Sequence[str]) -> list[Fact]:
    """Where a line states a quantity for each curve, only that of one, by name or in order."""
    rows: dict[object, list[Fact]] = {}
    for each in facts:
        rows.setdefault((each.line, each.role, each.unit), []).append(each)
    own = []
    for row in rows.values():
        if any(_is_part(row[0].owner, name) for name in names):
            own += [each for each in row if _is_part(each.owner, names[index])]
        else:
            own += [row[index]] if len(row) == len(names) else row
    return own


def _is_part(owner: str, name: str) -> bool:
    """Whether a curve's name ends with this one, as "J (mA/cm2)_p1" does with "p1"."""
    before = name.removesuffix(owner)
    return before != name and not before[-1:].isalnum()


def fact(label: str, value: str, line: int, notation: Notation) -> Iterator[Fact]:
    """The fact that a label and a value make, if the label is plain and the value a number."""
    match = _VALUE.fullmatch(value.strip())
    if match is None:
        return
    unit = spell_unit(match[2]) if match[2] else None
    heading = parse_heading(label, unit)
    if heading.role is None or heading.match < Match.PLAIN or heading.is_uncertainty:
        return
    try:
        number = parse_number(match[1], notation)
    except InputError:
        return
    if abs(number) < OVERFLOW:
        yield Fact(heading.role, number, None if match[2] and not unit else heading.unit, line)


def _temperature_in_title(text: str, line: int) -> Iterator[Fact]:
    """From "EQE at 25 °C". "Annealed at 150 °C" gives no unit, which marks it as doubtful."""
    heading = parse_heading(text)
    if heading.temperature is None or "temperature" in (heading.role or ""):
        return
    is_plain = _MEASURED_AT.fullmatch(" ".join(heading.words))
    yield Fact("temperature", heading.temperature, "K" if is_plain else None, line)


def stated_value(facts: Sequence[Fact], role: str, unit: str, origin: str) -> float | None:
    """The one value that these facts give for a role, in this unit; None if there is doubt."""
    about = [fact for fact in facts if fact.role == role]
    if not any(fact.unit for fact in about):
        about += [fact for fact in facts if fact.role == f"set_{role}"]
    values = {
        float(convert(fact.value, fact.unit, unit))
        for fact in about
        if fact.unit and measures(fact.unit, unit)
    }
    if len({fact.line for fact in about}) == len(about):
        values = {value for value in values if value > 0}  # Zero is a field that was left unset.
    if len(values) == 1 and min(values) > 0:
        return values.pop()
    if values or any(fact.unit is None for fact in about):
        doubt = (
            "is stated with different values" if values else "is not stated clearly, with a unit"
        )
        note(
            f"{origin}, line {about[0].line}: the {role.replace('_', ' ')} {doubt}; not used.",
            code="unclear-statement",
        )
    return None
