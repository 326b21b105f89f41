"""Names and units of columns that are given as a legend above the table."""

import re
from collections.abc import Sequence
from dataclasses import replace

from metrotc.io.names.headings import Heading, parse_heading
from metrotc.io.names.roles import Match, fits
from metrotc.io.names.unit_spelling import spell_unit
from metrotc.io.tables.alignment import split_names
from metrotc.io.tables.dates import stamp_in

_LONGEST_LINE = 500
_NUMBERED = re.compile(r"(?:col(?:umn)?\.?|spalte|field)\s*#?(\d{1,4})\s*[-:=.)\s]\s*(.+)", re.I)
_LIST_ITEM = re.compile(r"([^\W\d_]*[ _#]?[\[(]?)(\d{1,3})[\]).:=]+[\s,;:=]*(\D.*)")
_TITLE = re.compile(r"([^:=,;\t(\[]+)\s*[(\[](.+)[)\]]")
_AXIS = re.compile(r"([xy])(?:[ _-]?(?:axis|label|units?))?\s*[:=]\s*(.+)", re.I)
_LIST = re.compile(r"(columns?|column names|fields|data|format|units?)\s*[:=]\s*(.+)", re.I)
_QUANTITY = re.compile(r"(?:quantity|measurand|data type)\s*[:=,;\t]\s*(.+)", re.I)
_UNIT = re.compile(r"units?\s*[:=,;\t]\s*(.+)", re.I)
_UNIT_OF = re.compile(r"(?:units? of )?(.+?)(?:[ _]units?)?\s*(?:[:=\t,;]|\sin\s)\s*(.+)", re.I)


def apply_legend(headings: list[Heading], lines: Sequence[str], used: list[int]) -> list[Heading]:
    """The headings with what the legend adds. `used` lists the columns that hold anything."""
    headings = list(headings)
    texts = _bare(lines)
    for entries in (_numbered_list(texts, used), *(_entries(text, used) for text in texts)):
        for column, entry in entries.items():
            if 0 <= column < len(headings):
                headings[column] = _explained(headings[column], entry.strip('",;\t '))
    for text in texts:
        headings = _with_unit_from(text, _with_row_about_a_column(text, headings))
    title = quantity_in_title(texts)
    if title and (len(used) == 2 or any(h.role or stamp_in(h.text) for h in headings)):
        for column in used[1:]:
            heading = headings[column]
            is_bare = heading.role is None and all(word.isdigit() for word in heading.words)
            is_only_curve = len(used) == 2 and heading.role is None and not heading.is_uncertainty
            if is_only_curve or (is_bare and heading.text):
                headings[column] = titled(heading, title)
    return headings


def _bare(lines: Sequence[str]) -> list[str]:
    return [line.lstrip("#%/!*").strip('",;\t ') for line in lines if len(line) < _LONGEST_LINE]


def quantities_with_units(lines: Sequence[str]) -> tuple[str, ...]:
    """What lines such as "Irradiance [W/m2/nm]" give as a unit, whether it is known or not."""
    titles = [match for text in _bare(lines) if (match := _TITLE.fullmatch(text))]
    return tuple(
        spell_unit(match[2]) or match[2]
        for match in titles
        if (name := parse_heading(match[1])).match == Match.PLAIN
        and name.holds("qe", "responsivity", "spectrum", "irradiance")
        and not match[2][0].isdigit()
    )


def quantity_in_title(lines: Sequence[str]) -> Heading | None:
    """From "Quantity: EQE", or a line that is just a quantity with its unit: "EQE (%)"."""
    unit = next((spell_unit(m[1]) for line in lines if (m := _UNIT.fullmatch(line))), None)
    found = {}
    for line in lines:
        stated = _QUANTITY.fullmatch(line)
        title = parse_heading(stated[1] if stated else line, unit)
        is_plain = title.match == Match.PLAIN and title.holds("qe", "responsivity", "spectrum")
        if is_plain and (stated or title.unit):
            found[title.role, title.unit] = title
    return found.popitem()[1] if len(found) == 1 else None


def titled(heading: Heading, title: Heading) -> Heading:
    """A curve's heading with the quantity of the title, and its own name and temperature."""
    temperature = heading.temperature or title.temperature
    text, unit = heading.text or title.text, heading.unit or title.unit
    return replace(title, text=text, unit=unit, temperature=temperature)


def _numbered_list(texts: list[str], used: list[int]) -> dict[int, str]:
    """Lines such as "[1] Wavelength" or "Label1: Voltage", if they count exactly the columns."""
    lists: dict[str, dict[int, str]] = {}
    for match in filter(None, map(_LIST_ITEM.fullmatch, texts)):
        entry = " ".join(re.split(r"[\t;,]+", match[3].replace('"', "")))
        lists.setdefault(match[1], {})[int(match[2])] = entry
    for entries in lists.values():
        is_complete = list(entries) in ([*range(len(used))], [*range(1, len(used) + 1)])
        if is_complete and sum(bool(parse_heading(e).role) for e in entries.values()) >= 2:
            return dict(zip(used, entries.values(), strict=True))
    return {}


def _with_row_about_a_column(text: str, headings: list[Heading]) -> list[Heading]:
    """Apply a row of a table of columns, such as "i_sc,float64,A": a name, and one unit."""
    name, *cells = (cell.strip('" ') for cell in re.split(r"[\t;,|]", text))
    if len(cells) < 2 or any(cell[:1].isdigit() for cell in cells):
        return headings
    units = [unit for cell in cells if cell != "-" and (unit := spell_unit(cell.strip("()[]")))]
    if len(units) != 1 or not name:
        return headings
    return [_with_unit(h, units[0]) if h.text == name else h for h in headings]


def _entries(text: str, used: list[int]) -> dict[int, str]:
    parts = re.split(r"[,;]\s*(?=col)", text, flags=re.IGNORECASE)
    if numbered := [match for part in parts if (match := _NUMBERED.fullmatch(part))]:
        return {int(match[1]) - 1: match[2] for match in numbered}
    if (axis := _AXIS.fullmatch(text)) and len(used) == 2 and not axis[2][0].isdigit():
        return {used["xy".index(axis[1].lower())]: axis[2]}
    if listing := _LIST.fullmatch(text):
        for names in split_names(listing[2].lstrip(",;\t")):
            if len(names) == len(used):
                return dict(zip(used, names, strict=True))
    return {}


def _explained(heading: Heading, entry: str) -> Heading:
    unit = spell_unit(entry.strip("()[]"))
    explained = parse_heading(heading.text, unit) if unit else parse_heading(entry, heading.unit)
    if heading.match >= Match.LOOSE:
        return _with_unit(heading, explained.unit)
    if heading.temperature is not None:
        return replace(explained, text=heading.text, temperature=heading.temperature)
    return explained


def _with_unit_from(text: str, headings: list[Heading]) -> list[Heading]:
    """Apply a line such as "Current unit: mA", "EQE in %" or "E: irradiance (W/m2/nm)"."""
    statement = _UNIT_OF.fullmatch(text)
    if statement is None or re.match(r"\W*\d", statement[2]):
        return headings
    subject, meaning = parse_heading(statement[1]), statement[2].strip(",;\t .")
    unit = spell_unit(meaning) or parse_heading(meaning).unit
    result = []
    for heading in headings:
        if subject.words and heading.words == subject.words and heading.role is None:
            heading = _explained(heading, meaning)
        elif subject.match == Match.PLAIN and subject.role == heading.role:
            heading = _with_unit(heading, unit)
        result.append(heading)
    return result


def _with_unit(heading: Heading, unit: str | None) -> Heading:
    with_unit = parse_heading(heading.text, unit)
    if heading.unit is None and fits(with_unit.role, unit):
        return replace(with_unit, temperature=heading.temperature)
    return heading
