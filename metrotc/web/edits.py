"""What a step in the form does to a job's keys."""

from pathlib import Path
from typing import Any

from metrotc.errors import InputError
from metrotc.web.job_files import Change, JobFiles
from metrotc.web.shapes import Shape
from metrotc.web.toml_text import Route, value_at


def typed(job: JobFiles, route: Route, text: str) -> Change:
    """A value as it was typed. The settings that go with it, such as a file's, stay."""
    value = retyped(value_at(job.keys, route), job.shape.at(route), text)
    is_named = job.shape.at(route[:-1]).entry  # by the user: its field would vanish with its value
    return assigned(job, route, "" if value is None and is_named else value)


def retyped(old: Any, shape: Shape, text: str) -> Any:
    value = shape.parsed(text)
    if not (isinstance(old, dict) and shape.shorthand):
        return value
    if shape.is_data_file:
        if isinstance(value, str) and not shape.takes_as_path(value):
            return value
        old = {key: item for key, item in old.items() if key not in ("result", "name") or not value}
    settings = {key: item for key, item in old.items() if key not in (shape.shorthand, "files")}
    main = {"files": value} if "files" in old and value else _as_table(value, shape)
    return _shortest(main | settings, shape)


def assigned(job: JobFiles, route: Route, value: Any) -> Change:
    """Give a key a value, or none. It goes into the job itself: other jobs share the includes."""
    own, merged = job.own_keys(job.path), job.keys
    # An included table is joined key by key. Anything else is replaced, and so is copied whole.
    depth = next((n for n in range(len(route)) if not job.shape.at(route[:n]).is_table), len(route))
    outer, inner = route[:depth], route[depth:]
    whole = with_value(value_at(merged, outer), job.shape.at(outer), inner, value)
    if whole is None and value_at(own, outer) is None and value_at(merged, outer) is not None:
        raise InputError(
            f"This value stands in {origin_of(job, outer)}, which other jobs may share. Type "
            "another value for this job, or remove it from that file in an editor."
        )
    return job.change(job.path, with_value(own, job.shape, outer, whole) or {})


def added(job: JobFiles, route: Route, name: str) -> Change:
    """One more item of a list of tables, or one more named entry."""
    shape, present = job.shape.at(route), value_at(job.keys, route)
    if shape.entry is None:
        return assigned(job, route, [*(present if isinstance(present, list) else []), {}])
    if not (name := name.strip()) or value_at(present, (name,)) is not None:
        raise InputError("Give the new entry a name that is not yet in use.")
    return assigned(job, (*route, name), {} if shape.entry.is_table else "")


def with_value(node: Any, shape: Shape, route: Route, value: Any) -> Any:
    """A copy of `node` with the value at the route; without it, and what it empties, if None."""
    if not route:
        return value
    step, rest = route[0], route[1:]
    if isinstance(step, int):
        if value_at(node, (step,)) is None:
            raise InputError("This entry no longer exists.")
        item = with_value(node[step], shape.under(step), rest, value)
        return [*node[:step], *([item or {}] if rest else []), *node[step + 1 :]] or None
    table = dict(node) if isinstance(node, dict) else _as_table(node, shape)
    if value is None and step not in table:
        return node
    if step == "result" and shape.shorthand and value is not None:
        table = {key: item for key, item in table.items() if key not in (shape.shorthand, "files")}
    table[step] = with_value(table.get(step), shape.under(step), rest, value)
    return _shortest({key: item for key, item in table.items() if item is not None}, shape)


def _as_table(value: Any, shape: Shape) -> dict[str, Any]:
    if shape.shorthand is None or value in (None, ""):
        return {}
    return {"files" if isinstance(value, list) else shape.shorthand: value}


def _shortest(table: dict[str, Any], shape: Shape) -> Any:
    if shape.shorthand and len(table) == 1 and table.keys() <= {shape.shorthand, "files"}:
        return next(iter(table.values()))
    return table or None


def main_part(value: Any, shape: Shape) -> Any:
    """The part of a value that is typed into its own field."""
    if not isinstance(value, dict):
        return value
    return value.get(shape.shorthand, value.get("files")) if shape.shorthand else None


def origin_of(job: JobFiles, route: Route) -> Path | None:
    """The included file that a value comes from, if it is not the job's own."""
    for file, keys in reversed(job.text.files.items()):
        if value_at(keys, route) is not None:
            return None if file == job.path else file
    return None
