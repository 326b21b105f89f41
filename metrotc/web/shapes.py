"""What each key of a job takes, read from the models, so that any procedure has a form."""

import datetime
import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cache, reduce
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator
from pydantic_core import PydanticUndefined

from metrotc.jobs.fields import FileTable
from metrotc.jobs.schema import key_descriptions
from metrotc.spectral.reference import built_in_name
from metrotc.web.toml_text import Route, on_one_line

_SEPARATOR = ";"
_SYMBOLS = {"isc": "Isc", "voc": "Voc", "pmax": "Pmax", "rs": "Rs", "b1": "B1", "b2": "B2"}
_SYMBOLS |= {"alpha": "α", "beta": "β", "kappa": "κ", "airmass": "air mass", "iv": "I-V"}
_SYMBOLS |= {word: word.upper() for word in ("dsr", "ff", "iec", "stc", "utc", "dni", "ghi")}
_YES_OR_NO = {"True": "Yes", "False": "No", "true": "yes", "false": "no"}
_NAMES = {
    "test": "test device",
    "reference": "reference device",
    "source": "light source",
    "target": "target conditions",
    "mcmc": "settings of MCMC",
    "id": "shared ID",
    "half_width": "limits ±",
    "dof": "degrees of freedom",
}


@dataclass(frozen=True)
class Shape:
    """All the forms that one value may have.

    Attributes:
        types: Those of str, Path, int, float and date that it may be.
        choices: Single values that it may be.
        item: The shape of each item, if it may be a list.
        single: Whether a list of one may be written as that one.
        entry: The shape of each value, if it may be a table with names of the user's choice.
        model: Its keys, if it may be a table.
        shorthand: The key of that table which a plain value stands for.
    """

    types: frozenset[type] = frozenset()
    choices: tuple[Any, ...] = ()
    item: "Shape | None" = None
    single: bool = False
    entry: "Shape | None" = None
    model: type[BaseModel] | None = None
    shorthand: str | None = None

    def __or__(self, other: "Shape") -> "Shape":
        either = {f.name: getattr(self, f.name) or getattr(other, f.name) for f in fields(self)}
        types, choices = self.types | other.types, self.choices + other.choices
        return replace(Shape(**either), types=types, choices=choices)

    @property
    def keys(self) -> dict[str, "Key"]:
        return _keys_of(self.model) if self.model else {}

    @property
    def is_table(self) -> bool:
        """Whether it is never anything else."""
        return bool(self.model or self.entry) and not (self.types or self.choices or self.item)

    @property
    def is_data_file(self) -> bool:
        return self.model is not None and issubclass(self.model, FileTable)

    def under(self, step: str | int) -> "Shape":
        if isinstance(step, int):
            return self.item or _ANYTHING
        return self.keys[step].shape if step in self.keys else self.entry or _ANYTHING

    def at(self, route: Route) -> "Shape":
        return reduce(Shape.under, route, self)

    def label_of(self, route: Route) -> str:
        """Such as "Test device › Temperature". A name that the user chose stays as it is."""
        words = []
        for depth, step in enumerate(route):
            if isinstance(step, int):
                words.append(f"No. {step + 1}")
            else:
                words.append(step if self.at(route[:depth]).entry else label(step))
        return " › ".join(words)

    def takes_as_path(self, value: Any) -> bool:
        is_name = str in self.types and isinstance(value, str) and built_in_name(value)
        is_path = isinstance(value, str) and Path in self.types
        return bool(is_path and value and value not in self.choices and not is_name)

    def parsed(self, text: str) -> Any:
        """What was typed, as a value; None if nothing. Only the model judges it."""
        if not (text := text.strip()):
            return None
        for choice in self.choices:
            if text == _typed(choice):
                return choice
        if self.item is not None and not text.startswith("["):
            parts = [part for part in text.split(_SEPARATOR) if part.strip()]
            if len(parts) > 1 or not (self.types or self.single):
                return [self.item.parsed(part) for part in parts]
            if not self.types:
                return self.item.parsed(text)
        if self.item is not None or self.types & {int, float}:
            with suppress(ValueError, RecursionError):
                (value,) = tomllib.loads(f"value = {text}").values()
                if type(value) in (self.types | {list} | ({int} if float in self.types else set())):
                    # As text, 1.020 keeps the digits that were typed.
                    is_respelt = (
                        str in self.types and isinstance(value, float) and repr(value) != text
                    )
                    return text if is_respelt else value
        return text

    def shown(self, value: Any) -> str:
        """The text that `parsed` takes back to this value."""
        if isinstance(value, list) and self.item is not None:
            text = f"{_SEPARATOR} ".join(map(_typed, value))
            return text if self.parsed(text) == value else on_one_line(value)
        if isinstance(value, str) and self.item is not None and _SEPARATOR in value:
            return on_one_line([value])
        return "" if value is None else _typed(value)


_ANYTHING = Shape(frozenset({str, int, float}), (True, False), Shape(frozenset({str, int, float})))


def _typed(value: Any) -> str:
    if isinstance(value, str):
        return {"\t": "tab", " ": "spaces"}.get(value, value)
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else on_one_line(value)


@dataclass(frozen=True)
class Key:
    label: str
    help: str
    shape: Shape
    required: bool
    default: Any


@cache
def _keys_of(model: type[BaseModel]) -> dict[str, Key]:
    described = key_descriptions(model)
    keys = {}
    for name, field in model.model_fields.items():
        shape = _annotated(field.annotation, field.metadata)
        about = field.description or described.get(name) or summary(shape.model)
        if shape.choices == (True, False):
            about = re.sub("|".join(_YES_OR_NO), lambda word: _YES_OR_NO[word[0]], about)
        default = None if field.default is PydanticUndefined else field.default
        own = field.title or label(name)
        keys[field.alias or name] = Key(own, about, shape, field.is_required(), default)
    return keys


def shape_of(annotation: Any) -> Shape:
    origin, arguments = get_origin(annotation) or annotation, get_args(annotation)
    if origin is Annotated:
        return _annotated(arguments[0], arguments[1:])
    if origin in (Union, UnionType):
        return reduce(Shape.__or__, (shape_of(each) for each in arguments if each is not NoneType))
    if origin is Literal or origin is bool:
        return Shape(choices=arguments or (True, False))
    if origin in (list, tuple, set) and arguments:
        return Shape(item=shape_of(arguments[0]))
    if origin is dict and arguments:
        return Shape(entry=shape_of(arguments[1]))
    if origin in (str, Path, int, float, datetime.date):
        return Shape(frozenset({origin}))
    if isinstance(origin, type) and issubclass(origin, BaseModel):
        return Shape(model=origin)
    return _ANYTHING


def _annotated(annotation: Any, metadata: Any) -> Shape:
    """A validator that runs first may allow a shorter way of writing, which a trial shows."""
    shape = shape_of(annotation)
    for validator in (each for each in metadata if isinstance(each, BeforeValidator)):
        if shape.item is not None:
            shape = replace(shape, single=validator.json_schema_input_type is not PydanticUndefined)
        elif shape.is_table:
            with suppress(Exception):  # another package's validator may raise anything
                (key,) = validator.func("text")  # type: ignore[call-arg]
                shape = replace(shape | shape.keys[key].shape, shorthand=key)
    return shape | shape.under("files") if shape.is_data_file and shape.shorthand else shape


def label(key: str) -> str:
    """Such as "Calibrated Isc" for "calibrated_isc"."""
    words = _NAMES.get(key) or " ".join(_SYMBOLS.get(word, word) for word in re.split("[_-]", key))
    return words[:1].upper() + words[1:] if words[:1].isascii() and len(key) > 1 else words


def summary(model: type | None) -> str:
    """The first paragraph of a table's description."""
    return " ".join(((model and model.__doc__) or "").split("\n\n")[0].split())
