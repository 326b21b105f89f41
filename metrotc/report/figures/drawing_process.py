"""A second process for figures, which loads matplotlib while the first one computes."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar

from metrotc.processes import process_pool

DRAWER: ContextVar[Executor | None] = ContextVar("drawer", default=None)


@contextmanager
def drawing_process(start: Callable[[], None] | None = None) -> Iterator[None]:
    """Let it draw the output folders that are made inside. Their bytes stay the same."""
    try:
        pool = process_pool(1, start)
        pool.submit(_load)
    except (OSError, NotImplementedError):  # this system gives no further process
        yield
        return
    token = DRAWER.set(pool)
    try:
        yield
    finally:
        DRAWER.reset(token)
        pool.shutdown(cancel_futures=True)


def _load() -> None:
    from metrotc.report.figures.svg import load_fonts

    load_fonts()
