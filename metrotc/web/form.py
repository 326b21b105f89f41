"""A job's keys as the fields of a form."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from metrotc.io.options import LayoutOptions
from metrotc.transaction import digest
from metrotc.web.edits import main_part, origin_of
from metrotc.web.job_files import JobFiles
from metrotc.web.problems import Problem
from metrotc.web.shapes import Key, Shape, summary
from metrotc.web.toml_text import Route, value_at

_DEEPEST = 7  # a laboratory's table may hold a table of its own kind
_RARELY_SET = {*LayoutOptions.model_fields, "relative_uncertainty", "day_first"}
_PARAGRAPHS = {"address", "environment", "traceability", "deviations", "method", "remarks"}
_PARAGRAPHS |= {"accreditation", "conformity", "amendment"}


def element_id(route: Route) -> str:
    plain = "-".join(map(str, route))
    is_plain = plain.isascii() and plain.replace("-", "").replace("_", "").isalnum()
    return f"f-{plain if is_plain else digest(ascii(route).encode())[:12]}"


@dataclass
class Field:
    """A value to type or choose, a group of further fields, or both.

    Attributes:
        text: The value as it is typed.
        options: To choose from; or, beside a line to type on, to suggest.
        origin: The included file that gives the value.
        grows: How the user adds to the group: by an "item", or by a "name".
    """

    route: Route
    key: Key
    control: Literal["line", "paragraph", "choice"] | None = None
    text: str = ""
    options: Sequence[str] = ()
    placeholder: str = ""
    origin: Path | None = None
    is_given: bool = False
    is_removable: bool = False
    grows: Literal["item", "name"] | None = None
    problems: list[Problem] = field(default_factory=list)
    children: list["Field"] = field(default_factory=list)

    @property
    def id(self) -> str:
        return element_id(self.route)

    @property
    def is_wide(self) -> bool:
        return self.control == "paragraph" or "equation" in (self.key.shape.shorthand, *self.route)

    @property
    def wants_attention(self) -> bool:
        return any(each.is_given or each.problems for each in self.descendants())

    @property
    def has_settings(self) -> bool:
        return any(each.is_given for each in self.descendants())

    @property
    def hides_a_problem(self) -> bool:
        return any(each.problems for each in self.descendants())

    def descendants(self) -> Iterator["Field"]:
        for child in self.children:
            yield child
            yield from child.descendants()


@dataclass(frozen=True)
class Form:
    """Makes the field of any key.

    Attributes:
        keys: Whose values are shown.
        files: The names to suggest where a path is typed.
        outputs: The folders to suggest for an earlier result.
        demanded: Keys that are needed although their model does not say so.
    """

    job: JobFiles
    keys: dict[str, Any]
    problems: Sequence[Problem]
    files: Sequence[str]
    outputs: Sequence[str] = ()
    demanded: Collection[Route] = ()

    def field(self, route: Route) -> Field:
        outer, step = self.job.shape.at(route[:-1]), route[-1]
        shape, value = outer.under(step), value_at(self.keys, route)
        key = outer.keys.get(str(step)) or _entry_key(step, shape)
        made = Field(route, replace(key, required=True) if route in self.demanded else key)
        made.is_given, made.is_removable = value is not None, str(step) not in outer.keys
        made.problems = [problem for problem in self.problems if problem.route == route]
        if shape.item is not None and shape.item.is_table and not shape.types:
            count = len(value) if isinstance(value, list) else 0
            made.children, made.grows = [self.field((*route, i)) for i in range(count)], "item"
        elif not shape.is_table:
            self._add_control(made, shape, main_part(value, shape))
        if len(route) < _DEEPEST and (shape.entry or shape.model):
            names = shape.keys or (value if isinstance(value, dict) else {})
            own = (shape.shorthand, "files") if shape.shorthand else ()
            made.children = [self.field((*route, name)) for name in names if name not in own]
            if shape.model and not shape.is_table:  # a table is only one of its forms
                for child in made.children:
                    child.key = replace(child.key, required=False)
            made.children.sort(key=_rank)
            made.grows = "name" if shape.entry else None
        return made

    def _add_control(self, made: Field, shape: Shape, value: Any) -> None:
        made.text, made.origin = shape.shown(value), origin_of(self.job, made.route)
        made.options = [shape.shown(choice) for choice in shape.choices]
        default, inner = made.key.default, shape | (shape.item or shape)
        if isinstance(default, str | int | float):
            made.placeholder = shape.shown(default)
        if not (shape.types or shape.item):
            made.control = "choice"
            made.options = list(dict.fromkeys(filter(None, [*made.options, made.text])))
            return
        is_prose = "\n" in made.text or (made.route[-1] in _PARAGRAPHS and shape.types == {str})
        made.control = "paragraph" if is_prose else "line"
        if Path in inner.types:
            paths = self.outputs if made.route[-1] == "result" else self.files
            made.options = [*made.options, *paths]
        if made.route == ("certificate", "fonts"):
            made.options, made.placeholder = ["."], "Drop a font, and choose “.”"
        if datetime.date in inner.types:
            made.placeholder = "YYYY-MM-DD"
        if isinstance(value_at(self.keys, made.route), dict) and not made.text:
            made.placeholder = "Set under More"


def _rank(own: Field) -> tuple[bool, ...]:
    """Values before groups. Of those, first the files and what is needed."""
    key = own.key
    is_file = key.shape.is_data_file and str not in key.shape.types
    return not own.control, not is_file, not key.required, own.route[-1] in _RARELY_SET


def _entry_key(step: str | int, shape: Shape) -> Key:
    name = f"No. {step + 1}" if isinstance(step, int) else step
    return Key(name, summary(shape.model) if isinstance(step, int) else "", shape, False, None)
