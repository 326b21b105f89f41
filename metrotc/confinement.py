"""Keeping every read and write under one folder, as the page must."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from metrotc.errors import InputError

_folder: ContextVar[Path | None] = ContextVar("confined to", default=None)


@contextmanager
def confined_to(folder: Path | None) -> Iterator[None]:
    """Let `permitted` refuse whatever is not under this folder. None lifts that."""
    token = _folder.set(folder and Path(os.path.realpath(folder)))
    try:
        yield
    finally:
        _folder.reset(token)


def is_permitted(path: Path) -> bool:
    """Whether the path, with its links followed, stays inside. It need not exist."""
    if (folder := _folder.get()) is None:
        return True
    # Windows would log on to another computer just to follow such a path.
    if "\0" in str(path) or (path.drive.startswith("\\\\") and path.drive != folder.drive):
        return False
    real = os.path.realpath(path)
    # After a loop of links, the rest of a path is left as it is, and may hold a further link.
    return Path(real).is_relative_to(folder) and os.path.realpath(real) == real


def permitted(path: Path) -> Path:
    """The path itself. The refusal is the same whether or not the file exists."""
    if not is_permitted(path):
        raise InputError(
            f"{path.name!r} lies outside the folder that the page was started on. Copy it into "
            "that folder, or start `metrotc serve` on a folder that holds both."
        )
    return path
