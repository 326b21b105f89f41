"""Long work beside the page, with its progress and a way to stop it."""

import logging
import threading
from collections.abc import Callable
from contextvars import copy_context

from metrotc.errors import InputError, collect_notices


class _Cancelled(Exception):
    pass


class Task:
    """Starts at once. The work calls `advance`, which is where a cancelled task ends.

    Attributes:
        stage: What it is doing, with `done` of `total` steps; the total may be unknown.
        failure: Why it did not finish.
    """

    def __init__(self, stage: str, work: Callable[["Task"], None]) -> None:
        self.stage, self.done = stage, 0
        self.total: int | None = None
        self.failure = ""
        self.warnings: list[str] = []
        self.is_cancelled, self.can_be_cancelled = False, True
        self._lock = threading.Lock()
        # The context carries the confinement to the served folder.
        self._thread = threading.Thread(target=copy_context().run, args=(self._run, work))
        self._thread.start()

    def _run(self, work: Callable[["Task"], None]) -> None:
        try:
            with collect_notices() as notices:
                work(self)
            self.warnings = list(notices.warnings)
        except _Cancelled:
            pass
        except InputError as error:
            self.failure = str(error)
        except Exception as error:
            self.failure = unforeseen(error)

    def advance(self, stage: str, done: int = 0, total: int | None = None) -> None:
        if self.is_cancelled:
            raise _Cancelled
        self.stage, self.done, self.total = stage, done, total

    def commit(self, stage: str) -> None:
        """From here on the work is finished, whatever is asked."""
        with self._lock:
            self.advance(stage)
            self.can_be_cancelled = False

    def cancel(self) -> None:
        with self._lock:
            self.is_cancelled = self.can_be_cancelled and self._thread.is_alive()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive() and not self.is_cancelled


def unforeseen(error: Exception) -> str:
    """The message for an error that is not the user's. The terminal gets its traceback."""
    logging.getLogger("metrotc").error("The page met an error.", exc_info=error)
    return (
        f"metrotc failed with {type(error).__name__}: {error}. This is an error in metrotc, and "
        "not in the job. The terminal shows more."
    )
