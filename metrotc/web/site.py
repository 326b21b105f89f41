"""The served folder, with the jobs that have been opened in it."""

import os
import threading
from pathlib import Path

from metrotc.errors import InputError
from metrotc.web.job_files import relative
from metrotc.web.open_job import OpenJob
from metrotc.web.served_folder import inside


class Site:
    """One for each server.

    Attributes:
        root: The folder, without links in its path.
        editing: Held from reading a job's files until its change is saved.
    """

    def __init__(self, root: Path) -> None:
        self.root = root
        self.editing = threading.Lock()
        self._open: dict[Path, OpenJob] = {}

    def job(self, name: str) -> OpenJob:
        path = inside(self.root, name)
        if path.suffix.lower() != ".toml" or not os.path.isfile(path):  # noqa: PTH113 (never raises)
            raise InputError(f"There is no job {name!r} in this folder.")
        return self._open.setdefault(path, OpenJob(path))

    def name_of(self, path: Path) -> str:
        return relative(path, self.root)

    def cancel_all(self) -> None:
        for job in self._open.values():
            if job.task is not None:
                job.task.cancel()
