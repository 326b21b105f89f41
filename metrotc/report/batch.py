"""Many jobs at a time, with the outcome that they would have one by one.

Workers compute and draw. Only the caller's process writes, and it does so in the jobs' order.
"""

import os
import threading
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeAlias, TypeVar

from metrotc.errors import InputError, Notice, collect_notices, warn
from metrotc.gum.units import as_unit
from metrotc.jobs.runner import Progress, run_job
from metrotc.processes import process_pool
from metrotc.report.folder.naming import folder_names
from metrotc.results.result import Result

if TYPE_CHECKING:
    from metrotc.report.output import Prepared

T = TypeVar("T")

_AHEAD = 4
"""Jobs for each worker that may be started before their turn. Their files wait in memory."""
_WORKERS_OF_AN_EXECUTOR = 16
"""Assumed, since an executor does not tell."""
_first_unit = threading.Lock()


@dataclass(frozen=True)
class Task(Generic[T]):
    """One job, with the arguments of `run_job` and what the caller wants of its result."""

    job: Path
    folder: Path | None
    options: dict[str, Any]
    present: Callable[[Result], T]
    # Dask takes equal calls for one, although the job's files may have changed between them.
    token: uuid.UUID = field(default_factory=uuid.uuid4)


@dataclass(frozen=True)
class Done(Generic[T]):
    """What a task gave: `present` of its result, and its output folder, not yet written."""

    presented: T
    read: frozenset[Path]
    output: "Prepared | None" = None
    warnings: Sequence[Notice] = ()

    def write(self, force: bool) -> None:
        for text in self.warnings:
            warn(text)
        if self.output is not None:
            self.output.write(force)


Finish: TypeAlias = Callable[[Progress | None], Done[T]]


def perform(task: Task[T], progress: Progress | None = None) -> Done[T]:
    result = run_job(task.job, **task.options, progress=progress)
    if task.folder is None:
        return Done(task.present(result), result.record.originals)
    from metrotc.report.output import prepare_output

    with collect_notices() as notices:
        output = prepare_output(result, task.folder)
    return Done(task.present(result), result.record.originals, output, notices.warnings)


def output_folders(jobs: Sequence[Path], out: Path | None) -> list[Path | None]:
    return [None] * len(jobs) if out is None else [out / name for name in folder_names(jobs)]


@contextmanager
def in_turn(
    tasks: Sequence[Task[T]],
    workers: int | None,
    executor: Executor | None = None,
    start: Callable[[], None] | None = None,
) -> Iterator[Iterator[Finish[T]]]:
    """For each task in order, the function that finishes it.

    The caller writes each output before it goes on. `start` is called in each new process.
    """
    if workers is not None and workers < 1:
        raise InputError(f"`workers` is {workers}, but at least one is needed.")
    count = min(workers or (_WORKERS_OF_AN_EXECUTOR if executor else 1), len(tasks))
    with ExitStack() as stack:
        if executor is None and count > 1:
            executor = stack.enter_context(process_pool(count, start))
        if executor is None:
            yield (partial(perform, task) for task in tasks)
        else:
            yield stack.enter_context(closing(_on_executor(tasks, executor, _AHEAD * count)))


def _on_executor(
    tasks: Sequence[Task[T]], executor: Executor, ahead: int
) -> Generator[Finish[T], None, None]:
    waiting, written = iter(tasks), list[Path]()
    running: deque[Future[Done[T]]] = deque()
    try:
        for task in tasks:
            while len(running) < ahead and (later := next(waiting, None)):
                running.append(_submit(executor, later))
            yield partial(_collect, task, running[0], written)
            running.popleft()
            if task.folder is not None:
                written.append(Path(os.path.realpath(task.folder)))
    finally:
        for future in running:
            future.cancel()


def _submit(executor: Executor, task: Task[T]) -> "Future[Done[T]]":
    try:
        return executor.submit(_perform_on_one_thread, task)
    except BrokenExecutor as error:  # a worker was killed: each job that is left must say so
        failed: Future[Done[T]] = Future()
        failed.set_exception(error)
        return failed


def _perform_on_one_thread(task: Task[T]) -> Done[T]:
    with _first_unit:  # pint loads its units at first use, and other threads would find half
        as_unit("A")
    return perform(Task(task.job, task.folder, task.options | {"workers": 1}, task.present))


def _collect(
    task: Task[T], future: "Future[Done[T]]", written: list[Path], progress: Progress | None
) -> Done[T]:
    """A job may take an earlier one's output, which the worker found absent or out of date."""
    if not written:
        return future.result()
    with suppress(InputError):
        done = future.result()
        if set(written).isdisjoint(folder for path in done.read for folder in path.parents):
            return done
    return perform(task, progress)


def _itself(result: Result) -> Result:
    return result


def run_jobs(
    jobs: Iterable[str | os.PathLike[str]],
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    monte_carlo: int | Literal["auto"] | None = None,
    mcmc: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> list[Result]:
    """Run several job files at a time, and return their results in order.

    Results and files are the same as one by one, also where a job takes an earlier one's output.
    The first job that fails raises its error; the folders of those before it stay.

    Args:
        jobs: Job files, or folders that hold job.toml.
        out: Write an output folder for each job into this folder, named after the job.
        force: As in `write_output`.
        monte_carlo: As in `run_job`.
        mcmc: As in `run_job`.
        seed: As in `run_job`, and the same for every job.
        workers: The number of processes; by default the jobs run one by one in this process.
            A script that sets it must start its work under `if __name__ == "__main__":`.
        executor: A `concurrent.futures` executor to use instead, such as Dask's
            `client.get_executor()`. Its workers must see the jobs under the same paths.
    """
    from metrotc.report.folder.writing import one_command

    is_one = isinstance(jobs, str | os.PathLike | Mapping)
    given = [] if is_one else list(jobs)
    if is_one or not all(isinstance(job, str | os.PathLike) for job in given):
        raise InputError("`jobs` is a list of the paths of job files. For one job, use `run_job`.")
    paths, results = [Path(job) for job in given], []
    options = {"monte_carlo": monte_carlo, "mcmc": mcmc, "seed": seed, "workers": workers}
    folders = output_folders(paths, None if out is None else Path(out))
    tasks = [Task(*each, options, _itself) for each in zip(paths, folders, strict=True)]
    with one_command(), in_turn(tasks, workers, executor) as turns:
        for finish in turns:
            (done := finish(None)).write(force)
            results.append(done.presented)
    return results
