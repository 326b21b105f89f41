"""How the package objects: errors for bad input, warnings for doubt, notes for decisions."""

import copy
import difflib
import sys
import warnings
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar, get_args

T = TypeVar("T")


class InputError(ValueError):
    """Input that cannot give a sound result. The message names the cause and the remedy."""

    places: tuple[str, ...] = ()
    """The keys and files that stand in front of the message, the outermost first."""


class MetrologyWarning(UserWarning):
    """A result was computed, but something about it deserves a second look.

    Its `code` names the kind of doubt, and stays the same when the wording changes.
    """

    @property
    def code(self) -> str:
        return str(getattr(self.args[0], "code", "")) if self.args else ""


class Notice(str):
    """The text of a warning or a note, with a `code` for programs, such as "extrapolated"."""

    code: str

    def __new__(cls, text: str, code: str = "") -> "Notice":
        notice = super().__new__(cls, text)
        notice.code = code or getattr(text, "code", "")
        return notice


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put a file, line or key in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        placed = copy.copy(error)  # It keeps its class, and any data that it carries.
        placed.args, placed.places = (f"{where}: {error}",), (str(where), *error.places)
        raise placed from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else all of them."""
    choices = list(known)
    nearest = [choice for choice in choices if choice.casefold() == word.casefold()]
    nearest = nearest or difflib.get_close_matches(word, choices, n=1, cutoff=0.7)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(choices)}."


def require_choice(name: str, value: object, choices: Any) -> None:
    """Refuse an argument that is not among the words of the `Literal` type `choices`."""
    if value not in (known := get_args(choices)):
        raise InputError(f"`{name}` cannot be {value!r}. {suggestion(str(value), known)}")


def expect(value: T, kind: type) -> T:
    """An argument that must be of this class. The error points to a part of it that would do."""
    if isinstance(value, kind):
        return value
    attributes = getattr(value, "__dict__", {})
    parts = [name for name, part in attributes.items() if isinstance(part, kind) and name[0] != "_"]
    remedy = f" Give its `{parts[0]}`." if parts else ""
    raise InputError(f"a {kind.__name__} is needed here, not a {type(value).__name__}.{remedy}")


@dataclass
class Notices:
    """Warnings and notes in the order raised, each once."""

    warnings: list[Notice] = field(default_factory=list)
    notes: list[Notice] = field(default_factory=list)


# Not `warnings.catch_warnings`, whose state is shared between threads.
_collector: ContextVar[Notices | None] = ContextVar("notices", default=None)


@contextmanager
def collect_notices() -> Iterator[Notices]:
    """Gather warnings and notes instead of sending them to Python's `warnings`."""
    notices = Notices()
    token = _collector.set(notices)
    try:
        yield notices
    finally:
        _collector.reset(token)


@contextmanager
def relaying(prefix: str = "", *, without: Container[str] = ()) -> Iterator[Notices]:
    """Pass on the warnings and notes from inside, after `prefix`, but for those of some codes."""
    with collect_notices() as notices:
        yield notices
    for said, say in ((notices.warnings, warn), (notices.notes, note)):
        for text in said:
            if text.code not in without:
                say(prefix + text, code=text.code)


def warn(text: str, *, code: str = "") -> None:
    """Report something that may make a result wrong."""
    notices = _collector.get()
    if notices is None:
        warnings.warn(Notice(text, code), MetrologyWarning, stacklevel=_caller_level())
    elif text not in notices.warnings:
        notices.warnings.append(Notice(text, code))


def _caller_level() -> int:
    """The stack level of the first frame outside this package, as seen from `warn`."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("metrotc."):
        frame, level = frame.f_back, level + 1
    return level


def note(text: str, *, code: str = "") -> None:
    """Record a decision that a report should mention. Outside a job, notes are not shown."""
    notices = _collector.get()
    if notices is not None and text not in notices.notes:
        notices.notes.append(Notice(text, code))
