"""Further processes that never outlive their command."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor


def process_pool(count: int, start: Callable[[], None] | None = None) -> ProcessPoolExecutor:
    """`start` is called in each new process."""
    # A fork would copy locks that other threads hold.
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker, (start,))


def _start_worker(start: Callable[[], None] | None) -> None:
    """A worker has nothing to save, so it ends at once with Ctrl-C or with its parent."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=follow_parent, daemon=True).start()
    if start:
        start()
