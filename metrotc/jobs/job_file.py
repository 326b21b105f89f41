"""A job file and the files that it includes, as one table of keys."""

import os
import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from metrotc.confinement import permitted
from metrotc.errors import InputError, located, note
from metrotc.jobs import limits
from metrotc.jobs.code_pages import job_text

_WINDOWS_PATH = re.compile(r'"[^"\n]*\\[^"\n]*"')
_FILE_KEYS = {"file", "files", "result"}


class Text(str):
    """A string that knows the file it was written in, since paths are relative to that file."""

    origin: Path


@dataclass
class JobText:
    """The merged keys, and each file's own, with the job itself last."""

    keys: dict[str, Any] = field(default_factory=dict)
    files: dict[Path, dict[str, Any]] = field(default_factory=dict)


Locator: TypeAlias = Callable[[Path, str], Path]
"""Finds a path from the file that names it, and its text with forward slashes."""


def beside(origin: Path, written: str) -> Path:
    return origin.parent / written


_locator: ContextVar[Locator] = ContextVar("locator", default=beside)


@contextmanager
def paths_through(locator: Locator) -> Iterator[None]:
    """Let `locator` find every path of a job, such as to lead them to copies."""
    token = _locator.set(locator)
    try:
        yield
    finally:
        _locator.reset(token)


@contextmanager
def recorded_paths() -> Iterator[dict[tuple[Path, str], Path]]:
    """Each path that is followed inside, by the file that names it and its text."""
    followed: dict[tuple[Path, str], Path] = {}
    find = _locator.get()
    with paths_through(
        lambda origin, text: followed.setdefault((origin, text), find(origin, text))
    ):
        yield followed


def path_from(text: str) -> Path:
    """A path as written in a job, with either kind of slash."""
    if not text or any(character < " " for character in text):
        raise ValueError(
            f"the path {str(text)!r} is empty or holds a control character: TOML reads \\t, \\n "
            "and the like between double quotes. Write paths with /, or between single quotes."
        )
    return path_in(text.origin, text) if isinstance(text, Text) else Path(text.replace("\\", "/"))


def path_in(origin: Path, text: str) -> Path:
    """A path that the file `origin` names, such as a table that lists further files."""
    return permitted(_locator.get()(origin, text.replace("\\", "/")))


def paths_like(pattern: str) -> list[Path]:
    """The files whose names fit a path with `*` in its last part, with 2 before 10."""
    folder, _, name = pattern.replace("\\", "/").rpartition("/")
    if "*" in folder:
        raise ValueError(
            "a * is allowed only in the name of the file, and not in a folder, as it is in "
            f"{str(pattern)!r}."
        )
    place = path_in(pattern.origin, folder or ".") if isinstance(pattern, Text) else Path(folder)
    fits = re.compile(".*".join(map(re.escape, name.split("*"))), re.IGNORECASE).fullmatch
    try:
        # Hidden files and a spreadsheet's lock files are no data.
        found = [
            p for p in place.iterdir() if fits(p.name) and p.name[0] not in ".~" and p.is_file()
        ]
    except OSError as error:
        raise ValueError(f"{place}: cannot be read: {error.strerror}.") from None
    if not found:
        raise ValueError(f"no file in {place} has a name like {name!r}.")
    found.sort(key=lambda path: (natural_order(path.name), path.name))
    note(f"{name} stands for {', '.join(path.name for path in found)}.", code="files-by-pattern")
    return found


def natural_order(name: str) -> list[int | str]:
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]


def read_job(path: Path) -> JobText:
    job = JobText()
    _read_into(job, path, ())
    return job


def _read_into(job: JobText, path: Path, including: tuple[Path, ...]) -> None:
    real = os.path.realpath(path)  # unlike Path.resolve, this takes a loop of links
    if real in map(os.path.realpath, including):
        cycle = " includes ".join(each.name for each in (*including, path))
        raise InputError(
            f"{including[-1]}: include: these files include each other: {cycle}. Remove one of "
            "them."
        )
    if real in map(os.path.realpath, job.files):
        return  # included twice by different routes; its rows must count once
    if len(including) > limits.MAX_DEPTH or len(job.files) + len(including) > limits.MAX_FILES:
        raise InputError(
            f"{including[-1]}: include: a job may include at most {limits.MAX_FILES} files, "
            f"nested at most {limits.MAX_DEPTH} deep."
        )
    own = _marked(_parse(path), path)
    includes = own.get("include", [])
    if not isinstance(includes, list) or not all(isinstance(name, str) for name in includes):
        raise InputError(f'{path}: include: write a list of files, like ["laboratory.toml"].')
    for name in includes:
        try:
            included = path_from(name)
        except ValueError as error:
            raise InputError(f"{path}: include: {error}") from None
        _read_into(job, included, (*including, path))
    job.files[path] = own
    job.keys = _merged(job.keys, own)


def _parse(path: Path) -> dict[str, Any]:
    text = job_text(path)
    try:
        with located(path):
            limits.check_text(text)
            limits.check_keys(keys := tomllib.loads(text))
        return keys
    except RecursionError:
        raise InputError(f"{path}: this is not a job file: it is nested too deeply.") from None
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        remedy = 'Write text and quantities between quotes, as in isc = "3.19 A".'
        if _WINDOWS_PATH.search(line):
            remedy = "Write a Windows path with /, or between single quotes: 'C:\\data\\cell.csv'."
        elif set(line) & set("“”„‘’"):
            remedy = 'Replace the curly quotes by straight ones (").'
        elif any(character.isspace() and not character.isascii() for character in line):
            remedy = (
                "The line holds a no-break space or a similar character. Type its spaces again."
            )
        elif "overwrite" in str(error) or "twice" in str(error):
            remedy = "Give each key and each [table] once."
        shown = f" The line reads: {line[:120]}" if line else ""
        raise InputError(f"{path}: this is not valid TOML: {error}. {remedy}{shown}") from None


def _marked(value: Any, origin: Path) -> Any:
    if isinstance(value, str):
        text = Text(value)
        text.origin = origin
        return text
    if isinstance(value, list):
        return [_marked(item, origin) for item in value]
    if isinstance(value, dict):
        return {key: _marked(item, origin) for key, item in value.items()}
    return value


def _merged(included: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key, except those that describe a file; budget rows add up."""
    merged = dict(included)
    for key, value in own.items():
        earlier = merged.get(key)
        if isinstance(earlier, dict) and isinstance(value, dict) and not _FILE_KEYS & value.keys():
            merged[key] = _merged(earlier, value)
        elif key == "uncertainty" and isinstance(earlier, list) and isinstance(value, list):
            merged[key] = [row for row in earlier if not _is_replaced(row, value)] + value
        else:
            merged[key] = value
    return merged


def _is_replaced(row: Any, rows: list[Any]) -> bool:
    def identity(each: Any) -> Any:
        if not isinstance(each, dict):
            return each
        on = each.get("on")
        return each.get("name"), sorted(map(str, on if isinstance(on, list) else [on]))

    replaced = isinstance(row, dict) and any(identity(row) == identity(other) for other in rows)
    if replaced:
        note(
            f"The included budget entry {row.get('name')!r} is replaced by a later one of that "
            "name.",
            code="included-row-replaced",
        )
    return replaced
