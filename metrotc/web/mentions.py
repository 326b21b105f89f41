"""Finding the keys that a message names, so that the page can name their fields instead."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from metrotc.report.documents.job_keys import KEY_IN_TEXT
from metrotc.web.job_files import JobFiles
from metrotc.web.toml_text import Route, value_at


class Piece(NamedTuple):
    """A part of a message. With a route, its text is the label of that field."""

    text: str
    route: Route = ()
    is_code: bool = False


def pieces(message: str, job: JobFiles, near: Route = ()) -> Iterator[Piece]:
    """The whole message. A key is looked for under `near`, and then further and further out."""
    start, near = 0, near or table_named(message, job)
    for found in KEY_IN_TEXT.finditer(message):
        if found.lastgroup is None:
            continue
        key = found[found.lastgroup]
        places = (near[:depth] for depth in range(len(near), -1, -1))
        outer = next((place for place in places if route_of(key, job, place)), None)
        if outer is not None:
            route = route_of(key, job, outer)
            piece = Piece(job.shape.at(outer).label_of(route[len(outer) :]), route)
        elif found.lastgroup == "name":
            piece = Piece(key, is_code=True)
        else:
            continue
        yield Piece(message[start : found.start()])
        yield piece
        start = found.end(found.lastgroup) if found.lastgroup == "setting" else found.end()
    yield Piece(message[start:])


def table_named(message: str, job: JobFiles, at_the_start: bool = False) -> Route:
    """Such as "test", for a message that speaks of "the test device" and of no other table."""
    find = re.match if at_the_start else re.search
    named = [
        name
        for name, key in job.shape.keys.items()
        if key.shape.is_table and find(rf"the {re.escape(key.label)}\b", message, re.IGNORECASE)
    ]
    return tuple(named) if len(named) == 1 else ()


def route_of(dotted: str, job: JobFiles, outer: Route = (), wholly: bool = True) -> Route:
    """The field of a dotted key. Unless `wholly`, as much of the key as has a field."""
    route = outer
    for step in dotted.split("."):
        shape = job.shape.at(route)
        is_named = shape.entry and value_at(job.text.keys, (*route, step)) is not None
        if not (step in shape.keys or is_named):
            return () if wholly else route
        route += (step,)
    return route
