"""What the server remembers of a job between requests. The job itself is only ever on the disk."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from metrotc.errors import InputError
from metrotc.report.folder.verification import Verification, verify
from metrotc.report.folder.writing import require_free
from metrotc.report.output import prepare_output
from metrotc.results.result import Result
from metrotc.web import evaluation
from metrotc.web.evaluation import Outcome, Sampling
from metrotc.web.job_files import Change, ChangedMeanwhile, JobFiles
from metrotc.web.pictures import preview_pages
from metrotc.web.problems import Problem
from metrotc.web.tasks import Task, unforeseen

_UNDO_STEPS = 200


@dataclass(frozen=True)
class Preview:
    pages: list[bytes]
    of: Outcome
    sampling: Sampling


class OpenJob:
    """One job's history, outcome and running task.

    Attributes:
        outcome: The latest, which may no longer hold.
        sampling: How the job is run for a preview or an output folder.
        axes: Of each input that a budget entry may act on.
        left_out: The missing contributions of the last outcome that had a result.
        answers: To the reader's questions on files that the job does not use yet.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.history: deque[Change] = deque(maxlen=_UNDO_STEPS)
        self.outcome: Outcome | None = None
        self.sampling = Sampling()
        self.axes: dict[str, tuple[str, ...]] = {}
        self.left_out: list[str] = []
        self.answers: dict[str, dict[str, Any]] = {}
        self.task: Task | None = None
        self.preview: Preview | None = None
        self.verification: Verification | None = None
        self.written: Path | None = None
        self._surveyed: tuple[str, dict[Path, Any]] = ("", {})
        self._running = threading.Lock()

    def save(self, change: Change) -> None:
        if change.after != change.before:
            self.history.append(change.save())
            self.written = None
            if self.task is not None and not self.task.is_running:
                self.task = None  # what it had to say was of the job before

    def undo(self) -> None:
        try:
            if self.history:
                self.history.pop().undo()
        except ChangedMeanwhile:
            self.history.clear()
            raise InputError(
                "The file was changed elsewhere since, so nothing was undone."
            ) from None

    def current(self, job: JobFiles) -> Outcome | None:
        outcome = self.outcome
        return outcome if outcome is not None and outcome.holds_for(job) else None

    def evaluate(self, job: JobFiles) -> Outcome:
        with self._running:
            if (outcome := self.current(job)) is None:
                try:
                    outcome = evaluation.run(job, Sampling())
                except Exception as error:  # the form must stay, so that the job can be changed
                    outcome = Outcome(None, [Problem((), unforeseen(error))], job.revision)
                if outcome.result is not None:
                    self.left_out = list(outcome.result.findings.left_out)
                self.outcome = outcome
            return outcome

    def survey(self, job: JobFiles) -> None:
        """Bring `axes` up to date."""
        keys, stamps = self._surveyed
        if keys != evaluation.measurement(job.text) or stamps != evaluation.stamps(stamps):
            self._surveyed = evaluation.measurement(job.text), self.evaluate(job).stamps
            self.axes = evaluation.input_axes(job)

    def sample(self, job: JobFiles, sampling: Sampling) -> None:
        if sampling:
            self._start("Starting", lambda task: self._sampled(job, sampling, task))
        else:
            self.sampling, self.outcome = sampling, None

    def make_preview(self, job: JobFiles) -> None:
        def work(task: Task) -> None:
            outcome, result = self._final(job, task)
            task.advance("Typesetting")
            pages = preview_pages(result)
            task.commit("Typesetting")
            self.preview = Preview(pages, outcome, self.sampling)

        self._start("Preparing the preview", work)

    def write(self, job: JobFiles, folder: Path, force: bool) -> None:
        def work(task: Task) -> None:
            outcome, result = self._final(job, task)
            task.advance("Making the documents")
            prepared = prepare_output(result, folder)
            if not outcome.holds_for(JobFiles.read(self.path)):
                raise InputError("The job changed meanwhile, so nothing was written. Try again.")
            task.commit("Writing the folder")
            prepared.write(force)
            self.written, self.verification = folder, None

        require_free(folder, force)
        self._start("Preparing the folder", work)

    def verify(self, folder: Path) -> None:
        def work(task: Task) -> None:
            found = verify(folder, progress=task.advance)
            task.commit("Verifying")
            self.verification = found

        self.verification = None
        self._start("Verifying", work)

    def end_task(self) -> None:
        """Cancel it, or else put away what it has to say."""
        if self.task is not None and self.task.is_running:
            self.task.cancel()
        else:
            self.task = None

    def _start(self, stage: str, work: Callable[[Task], Any]) -> None:
        if self.task is not None and self.task.is_running:
            raise InputError("Another step is still running. Wait for it, or cancel it.")
        self.task = Task(stage, work)

    def _final(self, job: JobFiles, task: Task) -> tuple[Outcome, Result]:
        """With the chosen sampling, which is repeated if the job has changed since."""
        outcome = self.evaluate(job)
        if self.sampling and outcome.result is not None and outcome.result.seed is None:
            outcome = self._sampled(job, self.sampling, task)
        return outcome, _result_of(outcome)

    def _sampled(self, job: JobFiles, sampling: Sampling, task: Task) -> Outcome:
        outcome = evaluation.run(job, sampling, task.advance)
        seed = _result_of(outcome).seed
        with self._running:
            task.advance("Finishing")
            self.sampling = replace(sampling, seed=seed)
            if not outcome.holds_for(JobFiles.read(self.path)):
                raise InputError("The job changed during the run, so its draws were dropped.")
            self.outcome = outcome
        return outcome


def _result_of(outcome: Outcome) -> Result:
    if outcome.result is None:
        raise InputError(" ".join(problem.message for problem in outcome.problems))
    return outcome.result
