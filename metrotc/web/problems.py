"""Why a job gives no result, with the field that each reason belongs beside."""

import re
from dataclasses import dataclass
from typing import Any

from metrotc.errors import InputError, suggestion
from metrotc.io.questions import Question
from metrotc.jobs.loading import Fault, FaultyKeys
from metrotc.web.job_files import JobFiles
from metrotc.web.mentions import pieces, route_of, table_named
from metrotc.web.shapes import Shape
from metrotc.web.toml_text import Route, value_at

NEEDED = "This is needed."
BUDGET = "uncertainty"


@dataclass(frozen=True)
class Problem:
    """One reason.

    Attributes:
        route: Of the field; empty where no field is to blame.
        is_blank: Nothing is wrong, but something is not yet given.
        is_stray: The procedure has no such key, so that no field shows it.
        question: The reader's, if a choice answers it.
    """

    route: Route
    message: str
    is_blank: bool = False
    is_stray: bool = False
    question: Question | None = None


def problems_of(error: InputError, job: JobFiles) -> list[Problem]:
    if isinstance(error, FaultyKeys) and error.path == job.path:
        return [problem for fault in error.faults for problem in _of_fault(fault, job)]
    message = str(error)
    for file in job.contents:
        message = message.removeprefix(f"{file}: ")
    question = error if isinstance(error, Question) else None
    key, _, rest = message.partition(": ")
    if entry := _entry_named(message, key, job):
        route: Route = (BUDGET, entry[0])
        key, _, rest = entry[1].partition(": ")
        own = route_of(key, job, route)
        return [Problem(own or route, rest if own else entry[1], question=question)]
    if route := route_of(key, job, wholly=False):
        return [_placed(route, rest, job, question)]
    if route := table_named(message, job, at_the_start=True):
        return [_placed(route, message, job, question)]
    return [Problem((), message)]


def _of_fault(fault: Fault, job: JobFiles) -> list[Problem]:
    shape, given = job.shape.at(fault.route), value_at(job.text.keys, fault.route)
    if fault.kind == "missing":
        return [Problem(route, NEEDED, True) for route in _required(shape, fault.route)]
    if shape.model and isinstance(given, dict) and (stray := given.keys() - shape.keys.keys()):
        said = {key: f"This key is not known here. {suggestion(key, shape.keys)}" for key in stray}
        return [Problem((*fault.route, key), said[key], is_stray=True) for key in sorted(said)]
    if fault.kind in ("float_type", "float_parsing", "int_parsing"):
        return [Problem(fault.route, "Type a number, with a point as its decimal mark.")]
    return [Problem(fault.route, fault.message)]


def _required(shape: Shape, route: Route) -> list[Route]:
    keys = shape.keys.items() if shape.is_table else ()
    inner = [r for name, key in keys if key.required for r in _required(key.shape, (*route, name))]
    return inner or [route]


def _placed(route: Route, message: str, job: JobFiles, question: Question | None) -> Problem:
    """Where a message asks for one key of a table, it stands beside that key."""
    message = message.replace("this key is missing", "this is needed")
    keys = job.text.keys
    if question is None and job.shape.at(route).is_table:
        named = {each.route for each in pieces(message, job, route) if each.route[:-1] == route}
        if len(wanted := [each for each in named if value_at(keys, each) is None]) == 1:
            return Problem(wanted[0], message, True)
    if (given := value_at(keys, route)) == "" or message == "this is needed. Add it.":
        return Problem(route, NEEDED, True)
    return Problem(route, message, given is None and question is None, question=question)


def _entry_named(message: str, key: str, job: JobFiles) -> tuple[int, str] | None:
    """The position of the budget entry that a message names, and what it says after the name."""
    found = []
    entries: Any = job.text.keys.get(BUDGET)
    for position, entry in enumerate(entries if isinstance(entries, list) else ()):
        name = re.escape(repr(value_at(entry, ("name",))))
        if said := re.search(rf"(?:effect|\[\[{BUDGET}\]\]) {name}: (.*)", message, re.DOTALL):
            found.append((key not in str(entry.get("on")), position, said[1]))
    return min(found)[1:] if found else None
