"""Changing the keys in a TOML text, so that every other line stays as and where it is.

tomlkit edits the keys under one heading. It is not given the whole text, because it gathers
[[tables]] that stand apart, and takes the comment above a heading for a part of the table before.
"""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from os.path import commonprefix
from typing import Any, TypeAlias

import tomlkit
from tomlkit.exceptions import TOMLKitError

from metrotc.errors import InputError
from metrotc.jobs.code_pages import STRING_OR_COMMENT

Route: TypeAlias = tuple[str | int, ...]
"""The keys and positions that lead to a value."""

_ON_ONE_LINE = {"file", "files", "result", "column", "covariance"}


def with_keys(text: str, keys: dict[str, Any]) -> str:
    """The text, changed as little as is needed for it to hold these keys."""
    try:
        for route, value in _differences(tomllib.loads(text), keys, ()):
            blocks = _blocks(text)
            if value is None:
                _remove(blocks, route)
            else:
                _put(blocks, route, value)
            text = _with_comments(text, "".join(b.heading + b.body + b.gap for b in blocks))
        if _same(tomllib.loads(text), keys):
            return text
    except (TOMLKitError, tomllib.TOMLDecodeError):
        pass
    raise InputError("this change does not fit the layout of the file. Make it in a text editor.")


def _with_comments(old: str, new: str) -> str:
    """A line that had a comment stays, as a comment itself, where its key was."""
    lost = Counter(m[0] for m in _comments(old)) - Counter(m[0] for m in _comments(new))
    start = old.rfind("\n", 0, len(commonprefix([old, new]))) + 1  # noqa: RUF071 (not paths)
    kept = ""
    for comment in _comments(old):
        if comment.start() >= start and lost[comment[0]] > 0:
            lost[comment[0]] -= 1
            line = old[old.rfind("\n", 0, comment.start()) + 1 : comment.end()].strip()
            kept += f"{line}\n" if line == comment[0].strip() else f"# {line}\n"
    return new[:start] + kept + new[start:]


def _comments(text: str) -> Iterator[re.Match[str]]:
    return (match for match in STRING_OR_COMMENT.finditer(text) if match[0][0] == "#")


def value_at(keys: Any, route: Route) -> Any:
    """None where there is none."""
    for step in route:
        if isinstance(keys, dict):
            keys = keys.get(step)
        elif isinstance(keys, list) and isinstance(step, int) and 0 <= step < len(keys):
            keys = keys[step]
        else:
            return None
    return keys


def _same(one: Any, other: Any) -> bool:
    """Unlike ==, this tells 1 from true, and holds for nan."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    return repr(one) == repr(other)


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _differences(old: Any, new: Any, route: Route) -> Iterator[tuple[Route, Any]]:
    if _same(old, new):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in new | old:
            yield from _differences(old.get(key), new.get(key), (*route, key))
    elif _are_tables(old) and _are_tables(new):
        if len(new) < len(old):
            gone = next((i for i, each in enumerate(new) if not _same(each, old[i])), len(new))
            yield (*route, gone), None
            yield from _differences(old[:gone] + old[gone + 1 :], new, route)
        else:
            for position, table in enumerate(new):
                yield from _differences(value_at(old, (position,)), table, (*route, position))
    else:
        yield route, new


@dataclass
class _Block:
    """A heading, its keys, and the blank lines and comments that lead to the next heading."""

    route: Route
    heading: str
    body: str
    gap: str = ""

    def lies_under(self, route: Route) -> bool:
        return self.route[: len(route)] == route


def _blocks(text: str) -> list[_Block]:
    text += "\n" if text and not text.endswith("\n") else ""
    bare = STRING_OR_COMMENT.sub(lambda m: ("#" if m[0][0] == "#" else "s") * len(m[0]), text)
    starts, depth = [], 0
    for line in re.finditer(r".*\n", bare):
        if not depth and line[0].lstrip().startswith("["):
            starts.append(line.span())
        depth += sum(map(line[0].count, "[{")) - sum(map(line[0].count, "]}"))
    blocks, counts = [], Counter[Route]()
    for (start, body), (end, _) in pairwise([(0, 0), *starts, (len(text), 0)]):
        last_key = body + len(bare[body:end].rstrip("# \t\n"))
        blank = re.compile(r"^[ \t]*\n", re.MULTILINE).search(bare, last_key, end)
        gap = blank.start() if blank else end
        heading = text[start:body]
        blocks.append(_Block(_route_of(heading, counts), heading, text[body:gap], text[gap:end]))
    return blocks


def _route_of(heading: str, counts: Counter[Route]) -> Route:
    route: Route = ()
    table = tomllib.loads(heading)
    while table:
        ((key, table),) = table.items()
        route += (key,)
        if isinstance(table, list):
            counts[route] += 1
            table = {}
        route += (counts[route] - 1,) if route in counts else ()
    return route


def _remove(blocks: list[_Block], route: Route) -> None:
    for before, block in pairwise([blocks[0], *blocks]):
        if block.lies_under(route):
            comments = _comments(block.body)
            alone = (m for m in comments if not block.body[: m.start()].split("\n")[-1].strip())
            kept = "".join(f"{m[0]}\n" for m in alone)
            block.heading, block.body = "", kept
            if not kept:
                before.gap = re.sub(r"(?m)^\n\Z", "", before.gap)
        elif route[: len(block.route)] == block.route:
            document = tomlkit.parse(block.body)
            if value_at(document, rest := route[len(block.route) :]) is not None:
                del value_at(document, rest[:-1])[rest[-1]]
                block.body = document.as_string()


def _put(blocks: list[_Block], route: Route, value: Any) -> None:
    owner = max((b for b in blocks if route[:-1][: len(b.route)] == b.route), key=_depth)
    rest, document = route[len(owner.route) :], tomlkit.parse(owner.body)
    if any(block.lies_under(route) for block in blocks):  # a table gives way to a value
        _remove(blocks, route)
        blocks[:] = _blocks("".join(b.heading + b.body + b.gap for b in blocks))
        _put(blocks, route, value)
    elif rest[0] in document or (len(rest) == 1 and not _has_a_heading(route, value)):
        table = value_at(document, rest[:-1])
        if isinstance(table, list):
            table.append(_inline(value))
        else:
            table[rest[-1]] = _inline(value)
        owner.body = document.as_string()
    elif not _has_a_heading(route, value):
        _insert(blocks, route[:-1], {route[-1]: value})
    elif isinstance(value, list):
        for position, table in enumerate(value):
            _insert(blocks, (*route, position), table)
    else:
        _insert(blocks, route, value)


def _depth(block: _Block) -> int:
    return len(block.route)


def _has_a_heading(route: Route, value: Any) -> bool:
    if any(isinstance(step, int) for step in route[:-1]):
        return False
    is_table = isinstance(value, dict)
    if is_table and (isinstance(route[-1], int) or len(route) == 1):
        return True
    return _are_tables(value) or (is_table and not _ON_ONE_LINE & value.keys())


def _insert(blocks: list[_Block], route: Route, table: dict[Any, Any]) -> None:
    """Put a new table after its nearest relatives, and before the budget if it has none."""
    inner = {key: value for key, value in table.items() if _has_a_heading((*route, key), value)}
    own = {key: _inline(value) for key, value in table.items() if key not in inner}
    if own or not inner or isinstance(route[-1], int):
        name = ".".join(tomlkit.key(step).as_string() for step in route if isinstance(step, str))
        heading = f"[[{name}]]\n" if isinstance(route[-1], int) else f"[{name}]\n"
        shared = max(n for n in range(len(route)) for b in blocks if b.lies_under(route[:n]))
        after = max(i for i, block in enumerate(blocks) if block.lies_under(route[:shared]))
        if below := [i for i, block in enumerate(blocks) if block.lies_under(route)]:
            after = below[0] - 1
        elif not shared:
            after = next((i - 1 for i, b in enumerate(blocks) if b.route[1:2] == (0,)), after)
        new = _Block(route, heading, tomlkit.dumps(own), blocks[after].gap)
        blocks[after].gap = "\n" if blocks[after].heading or blocks[after].body else ""
        blocks.insert(after + 1, new)
    for key, value in inner.items():
        _put(blocks, (*route, key), value)


def _inline(value: Any) -> Any:
    return tomlkit.value(on_one_line(value)) if isinstance(value, dict | list) else value


def on_one_line(value: Any) -> str:
    """A value as it stands after the = of a key."""
    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(k).as_string()} = {on_one_line(v)}" for k, v in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(on_one_line, value))}]"
    return str(tomlkit.item(value).as_string())
