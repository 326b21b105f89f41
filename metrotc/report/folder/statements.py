"""Results as a text states them, such as "(3.190 ± 0.032) A", held against a stored result."""

import html
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from metrotc.errors import InputError
from metrotc.gum.rounding import EXACT_DIGITS, LOST_IN_ROUNDING, last_place
from metrotc.gum.units import conversion

Entry: TypeAlias = Mapping[str, Any]
"""One result or curve of result.json."""

_NUMBER = r"[-−]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_START = rf"(?<![\w.−-])(?P<value>{_NUMBER})"
_UNIT = r"(?=\)? ?(?P<unit>(?:1/)?[^\s\d]\S{0,30})?)"
_EXACT = re.compile(_START + _UNIT)
_EXPANDED = re.compile(rf"{_START} ± (?P<U>{_NUMBER}){_UNIT}")
_INTERVAL = re.compile(
    rf"{_START}(?: \S+)?, ?interval (?P<low>{_NUMBER}) to (?P<high>{_NUMBER}){_UNIT}"
)
_SYMBOL_ROOM = 30
"""Characters between a label and its statement in the table of results."""
_ROUNDING = 0.501  # of the last digit: a half, and room for a change of unit
_MOST_LISTED = 3


@dataclass(frozen=True)
class Folder:
    """What a folder holds.

    Attributes:
        stored: Its result.json.
        files: The bytes of each file by its name.
        certificate: The `[certificate]` table of its job, if that is known.
    """

    stored: Mapping[str, Any]
    files: Mapping[str, bytes]
    certificate: Mapping[str, Any]

    @property
    def results(self) -> list[Entry]:
        return list(self.stored["results"].values())


def read_pdf(content: bytes) -> tuple[str, Mapping[str, Any]]:
    """Its text and its attachments."""
    from pypdf import PdfReader

    reader = PdfReader(io.BytesIO(content))
    return "\n".join(page.extract_text() for page in reader.pages), reader.attachments


def read_html(content: bytes) -> str:
    """Its text, without the tags."""
    return html.unescape(re.sub("<[^>]*>", " ", content.decode()))


def first_few(findings: Sequence[str]) -> str:
    rest = len(findings) - _MOST_LISTED
    return "; ".join([*findings[:_MOST_LISTED], *([f"and {rest} more"] if rest > 0 else [])])


def stated_interval(entry: Entry) -> Sequence[float] | None:
    """The Monte Carlo interval, where that takes the place of ± U."""
    drawn = entry.get("monte_carlo") or {}
    return drawn["interval"] if drawn.get("validates_first_order") is False else None


def misstated(text: str, entries: Sequence[Entry]) -> Iterator[str]:
    """The labels of the results that this text lacks, or states otherwise.

    A table of results has them in this order, each after its label. Where a label is not followed
    by a statement, as in a laboratory's own template, the result may stand anywhere.
    """
    text, position = " ".join(text.split()), 0
    for entry in entries:
        form, numbers = _expected(entry)
        label = " ?".join(map(re.escape, "".join(entry["label"].split())))
        found = None if form is _EXACT else _after(re.compile(label), text, position)
        position = found.end() if found else position
        candidates = [found] if found else form.finditer(text)
        if not any(each.re is form and _states(each, numbers, entry) for each in candidates):
            yield entry["label"]


def _expected(entry: Entry) -> tuple[re.Pattern[str], dict[str, float]]:
    value = entry["value"]
    if interval := stated_interval(entry):
        return _INTERVAL, {"value": value, "low": interval[0], "high": interval[1]}
    if entry["U"] <= LOST_IN_ROUNDING * abs(value):
        return _EXACT, {"value": value}
    return _EXPANDED, {"value": value, "U": entry["U"]}


def _after(label: re.Pattern[str], text: str, position: int) -> re.Match[str] | None:
    for named in label.finditer(text, position):
        near = (
            form.search(text, named.end(), named.end() + 200) for form in (_EXPANDED, _INTERVAL)
        )
        first = min(filter(None, near), key=re.Match.start, default=None)
        if first and first.start() - named.end() <= _SYMBOL_ROOM:
            return first
    return None


def _states(found: re.Match[str], numbers: Mapping[str, float], entry: Entry) -> bool:
    # A plain number has no unit, so the word after it is something else.
    for unit in ((found["unit"] or "1").rstrip(".,;"), "1"):
        try:
            factor, offset = conversion(entry["unit"], unit)
        except InputError:
            continue
        own = {name: x * factor + (0 if name == "U" else offset) for name, x in numbers.items()}
        reach = own.get("U") or (own.get("high", 0) - own.get("low", 0)) / 2
        place = last_place(reach) if reach else last_place(own["value"] or 1, EXACT_DIGITS)
        return all(
            abs(float(found[name].replace("−", "-")) - x) <= _ROUNDING * 10.0**place
            for name, x in own.items()
        )
    return False
