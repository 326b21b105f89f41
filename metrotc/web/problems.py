"""Why a job gives no result, with the field that each reason belongs beside."""

import re
from dataclasses import dataclass
from typing import Any

from metrotc.errors import InputError, suggestion
from metrotc.io.questions import Question
from metrotc.jobs.loading import Fault, FaultyKeys
from metrotc.web.job_files import JobFiles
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
        return [Problem((BUDGET, entry[0]), entry[1], question=question)]
    if route := _route_of(key, job.shape):
        given = value_at(job.text.keys, route)
        is_blank = given in (None, "") and question is None
        return [Problem(route, NEEDED if given == "" else rest, is_blank, question=question)]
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


def _route_of(dotted: str, shape: Shape) -> Route:
    """As much of a dotted key as the job has fields for."""
    route: Route = ()
    for step in dotted.split(".") if re.fullmatch(r"[\w.-]+", dotted) else ():
        if step not in shape.keys and not shape.entry:
            break
        route, shape = (*route, step), shape.under(step)
    return route


def _entry_named(message: str, key: str, job: JobFiles) -> tuple[int, str] | None:
    """The position of the budget entry that a message names, and what it says after the name."""
    found = []
    entries: Any = job.text.keys.get(BUDGET)
    for position, entry in enumerate(entries if isinstance(entries, list) else ()):
        name = re.escape(repr(value_at(entry, ("name",))))
        if said := re.search(rf"(?:effect|\[\[{BUDGET}\]\]) {name}: (.*)", message, re.DOTALL):
            found.append((key not in str(entry.get("on")), position, said[1]))
    return min(found)[1:] if found else None
