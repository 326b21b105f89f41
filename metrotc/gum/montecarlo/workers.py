"""Running a replay over many chunks, on threads or on a caller's executor."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.montecarlo.replay import Replay

_CHUNKS_A_TASK = 8


@dataclass(frozen=True)
class Workers:
    """An executor, and how many of its workers to keep busy."""

    executor: Executor
    count: int


@contextmanager
def workers_for(count: int | None, executor: Executor | None) -> Iterator[Workers]:
    """The caller's executor, or else threads, by default one for each core."""
    from threadpoolctl import threadpool_limits

    if count is not None and count < 1:
        raise InputError(f"`workers` is {count}, but at least one is needed.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ExitStack() as stack:
        # The work is spread over chunks already; BLAS threads on top would only compete.
        stack.enter_context(threadpool_limits(1, "blas"))
        if executor is None:
            count = count or cores or 1
            executor = stack.enter_context(ThreadPoolExecutor(count))
        yield Workers(executor, count or 32)


def _task(replay: Replay, seed: Sequence[int], number: int, kept: Sequence[int]) -> list[Array]:
    """The draws of one task, with at most `kept` of each result. Its number fixes its stream."""
    # Freeing one large block teaches glibc to keep chunk-sized ones, instead of returning each
    # to the system and faulting it in again, which takes a third of the time.
    np.empty(3_500_000)
    rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(number,))))
    needed = min(_CHUNKS_A_TASK, -(-max(kept) // replay.chunk))
    pieces: list[list[Array]] = [[] for _ in kept]
    for chunk in range(needed):
        for own, draws, limit in zip(pieces, replay.run(rng, replay.chunk), kept, strict=True):
            own.append(np.array(draws[: max(limit - chunk * replay.chunk, 0)]))
    return [np.concatenate(own) for own in pieces]


def whole_tasks(replay: Replay, draws: int) -> int:
    """The least number of draws, from `draws` up, at which a task ends."""
    size = replay.chunk * _CHUNKS_A_TASK
    return -(-draws // size) * size


def stream(
    replay: Replay,
    seed: Sequence[int],
    limits: Sequence[int],
    workers: Workers,
    progress: Callable[[int], None] | None = None,
    start: int = 0,
) -> Iterator[list[Array]]:
    """The results' draws in order, task by task, from a task's `start` to each result's limit."""
    size, draws = replay.chunk * _CHUNKS_A_TASK, max(limits)
    starts = iter(range(start, draws, size))
    running: deque[tuple[int, Future[list[Array]]]] = deque()
    try:
        while True:
            # Only a few tasks wait at a time, so memory is bounded and Ctrl-C is prompt.
            while len(running) < 2 * workers.count and (first := next(starts, None)) is not None:
                kept = [min(size, limit - first) for limit in limits]
                future = workers.executor.submit(_task, replay, seed, first // size, kept)
                running.append((min(first + size, draws), future))
            if not running:
                return
            done, future = running.popleft()
            yield future.result()
            if progress:
                progress(done)
    finally:
        for _, future in running:
            future.cancel()
