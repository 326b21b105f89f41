"""A document as plain blocks of finished text, which the PDF and HTML templates only lay out.

Laboratories' own templates read these as JSON, so their names are kept from release to release.
"""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeAlias

from metrotc.report.documents.equations import Part, parsed
from metrotc.report.plain_text import printable

FORMAT = 1
_SCRIPT = re.compile(r"([_^])(?:\{((?:[^{}]|\{[^{}]*\})*)\}|([^\W_]+))")


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["plain", "strong", "small", "alert"] = "plain"
    kind: str = "paragraph"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    kind: str = "bullets"


@dataclass(frozen=True)
class Pairs:
    """Names with their values; `code` sets the values in a fixed-width font."""

    rows: Sequence[tuple[str, str]]
    code: bool = False
    kind: str = "pairs"


@dataclass(frozen=True)
class Grid:
    """A table. `numeric` is by column, and `strong` lists the rows to set in bold.

    A `folded` table is not printed, and a screen shows it on request.
    """

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    caption: str = ""
    strong: Sequence[int] = ()
    large: bool = False
    folded: bool = False
    kind: str = "table"


@dataclass(frozen=True)
class Equations:
    """Each equation in three forms.

    Attributes:
        lines: As runs of (place, text), where the place is "line", "sub" or "sup".
        texts: As it was written.
        trees: With its fractions, scripts and brackets.
    """

    lines: Sequence[Sequence[tuple[str, str]]]
    texts: Sequence[str]
    trees: Sequence[Part]
    kind: str = "equations"

    @classmethod
    def of(cls, equations: Sequence[str]) -> "Equations":
        return cls(list(map(_runs, equations)), equations, list(map(parsed, equations)))


def _runs(equation: str) -> list[tuple[str, str]]:
    runs, position = [], 0
    for script in _SCRIPT.finditer(equation):
        place = "sub" if script[1] == "_" else "sup"
        runs += [("line", equation[position : script.start()]), (place, script[2] or script[3])]
        position = script.end()
    return [run for run in (*runs, ("line", equation[position:])) if run[1]]


@dataclass(frozen=True)
class Picture:
    """The chart with this key."""

    key: str
    title: str
    caption: str
    kind: str = "figure"


Block: TypeAlias = Paragraph | Bullets | Pairs | Grid | Equations | Picture


@dataclass(frozen=True)
class Section:
    """`key` lets a template pick a section; one without blocks is left out."""

    key: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section]

    @property
    def figures(self) -> list[str]:
        blocks = (block for section in self.sections for block in section.blocks)
        return [block.key for block in blocks if isinstance(block, Picture)]

    def as_data(self, **more: Any) -> dict[str, Any]:
        sections = [asdict(section) for section in self.sections if section.blocks]
        head = {"format": FORMAT, "title": self.title, "subtitle": self.subtitle}
        data: dict[str, Any] = _printable({**head, "sections": sections, **more})
        return data


def _printable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(item) for item in value]
    return printable(value) if isinstance(value, str) else value
