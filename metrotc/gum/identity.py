"""Identities of effects: what makes two errors one and the same, in any process."""

import itertools
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_numbering: ContextVar[Iterator[str] | None] = ContextVar("effect ids", default=None)


def new_id() -> str:
    """Returns a random id, or the next one where ids are numbered."""
    numbering = _numbering.get()
    return uuid.uuid4().hex if numbering is None else next(numbering)


@contextmanager
def numbered_ids(prefix: str) -> Iterator[None]:
    """Number new effects from `prefix`, so that repeating a calculation repeats its identities.

    The prefix must differ between calculations whose errors are independent.
    """
    token = _numbering.set(f"{prefix}-{number}" for number in itertools.count(1))
    try:
        yield
    finally:
        _numbering.reset(token)
