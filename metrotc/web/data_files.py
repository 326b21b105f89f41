"""A job's data files, each as it was read, and giving one a part in the job."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from metrotc.errors import InputError
from metrotc.io.options import FileOptions
from metrotc.io.questions import Question
from metrotc.io.text import read_text
from metrotc.jobs.fields import File, FileTable
from metrotc.jobs.inspection import Inspection, inspect_file
from metrotc.jobs.job_file import Text, natural_order
from metrotc.transaction import digest
from metrotc.web.edits import assigned, main_part
from metrotc.web.evaluation import stamps
from metrotc.web.job_files import Change, JobFiles, relative
from metrotc.web.served_folder import contents
from metrotc.web.shapes import Shape
from metrotc.web.toml_text import Route, value_at

MOST_UNUSED = 12
"""Files that are read and shown although the job does not name them."""

_NOT_DATA = {".toml", ".svg", ".png", ".jpg", ".jpeg", ".pdf", ".typ", ".html", ".json", ".md"}
_NOT_DATA |= {".ttf", ".otf", ".ttc", ".otc"}
_KINDS = {"spectrum": "spectrum", "signal": "signal", "readings": "readings", "curve": "iv"}
_WHICH_CURVE = ("scan", "column")
_FIRST_LINES, _LINE_LENGTH = 40, 200
_TABLE: TypeAdapter[FileTable] = TypeAdapter(File)


@dataclass(frozen=True)
class DataFile:
    """One file, or the several that one key names.

    Attributes:
        route: Of the key that names it; None if the job does not use it.
        stamp: Changes when its plot may.
        settings: For reading it, where the user gave any.
        named: The key's value without those.
        series: The unused files whose names differ from this one's only in numbers, with itself.
    """

    name: str
    route: Route | None
    paths: list[Path]
    stamp: str
    read: Inspection | InputError
    settings: Mapping[str, Any] = field(default_factory=dict)
    named: Any = None
    series: Sequence[str] = ()

    @property
    def first_lines(self) -> str:
        """For answering a question on a file that cannot be plotted yet."""
        with suppress(InputError, IndexError):
            lines = read_text(self.paths[0]).split("\n", _FIRST_LINES)[:_FIRST_LINES]
            return "\n".join(f"{n:2}  {line[:_LINE_LENGTH]}" for n, line in enumerate(lines, 1))
        return ""

    @property
    def inspection(self) -> Inspection | None:
        return self.read if isinstance(self.read, Inspection) else None

    @property
    def question(self) -> Question | None:
        return self.read if isinstance(self.read, Question) else None

    def suited(self, keys: Mapping[Route, Any]) -> list[Route]:
        """The keys that have no file yet, and whose name is that of what this one holds.

        A file that is in use serves only the like of its key, such as a further junction.
        """
        if self.inspection is None or (self.route and not self._has_other_curves):
            return []
        kind = self.inspection.understood.kind
        free = (route for route, present in keys.items() if not present and route[0] != "target")
        suited = [route for route in free if kind == (_kind_for(route) or route[-1])]
        own = self.route
        return [r for r in suited if not own or (own[2:] and (r[0], r[2:]) == (own[0], own[2:]))]

    @property
    def _has_other_curves(self) -> bool:
        several = self.inspection is not None and len(self.inspection.curves) > 1
        return several or any(key in self.settings for key in _WHICH_CURVE)


def _kind_for(route: Route) -> str | None:
    return _KINDS.get(str(route[-1]).rpartition("_")[2].replace("curves", "curve"))


def file_keys(shape: Shape, keys: Any, route: Route = ()) -> Iterator[Route]:
    """Every key of a job that takes a data file."""
    if shape.is_data_file:
        yield route
    elif len(route) < 4 and route[:1] != ("uncertainty",):
        given = keys if isinstance(keys, dict) and shape.entry else {}
        items = range(len(keys)) if isinstance(keys, list) else ()
        for step in (*shape.keys, *given, *items):
            yield from file_keys(shape.under(step), value_at(keys, (step,)), (*route, step))


def data_files(job: JobFiles, answers: dict[str, dict[str, Any]]) -> list[DataFile]:
    """Those that the job names, and others beside it. In the order of their names."""
    used, keys = [], job.keys
    for route in file_keys(job.shape, keys):
        shape = job.shape.at(route)
        named = main_part(value_at(keys, route), shape)
        if isinstance(named, list) or shape.takes_as_path(named):
            used.append(_read(shape.shown(named), route, value_at(job.text.keys, route), named))
    taken = {path.resolve() for each in used for path in each.paths}
    others = [
        path
        for path in contents(job.path.parent, depth=0)
        if path.is_file() and path.suffix.lower() not in _NOT_DATA and path.resolve() not in taken
    ]
    others.sort(key=lambda path: -path.stat().st_mtime)
    names = sorted((path.name for path in others), key=natural_order)
    unused = []
    for path in others[:MOST_UNUSED]:
        name = Text(relative(path, job.path.parent))
        name.origin = job.path
        read = _read(name, None, {"file": name, **answers.get(name, {})})
        series = [each for each in names if _without_numbers(each) == _without_numbers(name)]
        unused.append(replace(read, series=series))
    return sorted([*used, *unused], key=lambda each: natural_order(each.name))


def _without_numbers(name: str) -> str:
    return re.sub(r"-?\d+(?:[.,]\d+)?", "0", name)


def used_again(job: JobFiles, route: Route, first: Route) -> Change:
    """Let a key take the file of another. The job then asks which curve is its own."""
    given = value_at(job.keys, first)
    if isinstance(given, dict):
        given = {key: value for key, value in given.items() if key not in _WHICH_CURVE}
    return assigned(job, route, given)


def _read(name: str, route: Route | None, value: Any, named: Any = None) -> DataFile:
    try:
        table = _TABLE.validate_python(value)
    except ValidationError as error:
        fault = error.errors()[0]
        return DataFile(
            name, route, [], "", InputError(fault.get("ctx", {}).get("error", fault["msg"]))
        )
    options = table.model_dump_json(include=set(FileOptions.model_fields), exclude_defaults=True)
    stamp = digest(ascii((stamps(table.paths), options)).encode())[:16]
    read = _inspected(tuple(table.paths), options, route and _kind_for(route), stamp)
    return DataFile(name, route, table.paths, stamp, read, json.loads(options), named)


@lru_cache(maxsize=32)
def _inspected(
    paths: tuple[Path, ...], settings: str, kind: str | None, stamp: str
) -> Inspection | InputError:
    """A job's key says what its file holds, so that need not be asked."""
    options = FileOptions.model_validate_json(settings)
    options = options.model_copy(update={"kind": options.kind or kind})
    try:
        return inspect_file(list(paths) if paths[1:] else paths[0], options)
    except InputError as error:
        return error


def used_as(
    job: JobFiles, route: Route, names: list[str], settings: dict[str, Any], joins: bool
) -> Change:
    """Let a key take files: in place of what it has, or beside it."""
    shape, present = job.shape.at(route), value_at(job.keys, route)
    files = main_part(present, shape)
    if not (joins and files):
        key, given = ("files", names) if names[1:] else ("file", names[0])
        return assigned(job, route, {key: given, **settings} if settings else given)
    table = present if isinstance(present, dict) else {}
    own = {key: value for key, value in table.items() if key not in ("file", "files")}
    if settings and settings != own:
        raise InputError(f"{names[0]} is read with other settings than the files it would join.")
    files = [*(files if isinstance(files, list) else [files]), *names]
    return assigned(job, route, {"files": files, **own} if own else files)
