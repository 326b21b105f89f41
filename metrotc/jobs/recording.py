"""Taking a copy of all that a job has read, under names that can stand in for the originals."""

from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from metrotc.errors import InputError, located
from metrotc.io.text import read_bytes
from metrotc.jobs.loading import archive_path
from metrotc.results.record import Record
from metrotc.transaction import digest


def record_inputs(
    job: Path, files: Mapping[Path, str], followed: Mapping[tuple[Path, str], Path]
) -> Record:
    """The record of a job that has just been evaluated.

    Args:
        job: The job file.
        files: The SHA-256 of each file, from when it was read.
        followed: Each path that was followed, by the file that names it and its text.
    """
    read = {path: _unchanged(path, recorded) for path, recorded in files.items()}
    faults = {}
    for path in map(archive_path, followed.values()):
        if path not in read:  # such as a logo, which no procedure reads
            try:
                read[path] = read_bytes(path)
            except InputError as error:
                faults[str(path)] = str(error)
    name_of = _Names(job.parent)
    names = {path: name_of(path) for path in read}
    links: dict[str, dict[str, str]] = {}
    for (origin, written), path in followed.items():
        links.setdefault(name_of(origin), {})[written] = name_of(path)
    return Record(
        name_of(job),
        {names[path]: content for path, content in read.items()},
        links,
        {str(path): name for path, name in names.items()},
        frozenset(path.resolve() for path in read),
        faults,
    )


def _unchanged(path: Path, recorded: str) -> bytes:
    with located(path):
        if digest(content := read_bytes(path)) != recorded:
            raise InputError("this input changed while the job was running. Run the job again.")
    return content


class _Names:
    """The job's folder keeps its layout, and each folder outside it gets a number.

    A file keeps its own name, which may state a temperature. Two routes to it give one name.
    """

    def __init__(self, job_folder: Path) -> None:
        self._roots = {job_folder.resolve(): PurePosixPath()}
        self._files: dict[Path, str] = {}
        self._outside = "outside"
        while (job_folder / self._outside).exists():
            self._outside += "_"

    def __call__(self, path: Path) -> str:
        if path.is_dir():
            return str(self._folder(path.resolve()))
        if path.resolve() not in self._files:
            self._files[path.resolve()] = str(self._folder(path.parent.resolve()) / path.name)
        return self._files[path.resolve()]

    def _folder(self, folder: Path) -> PurePosixPath:
        for root, name in self._roots.items():
            # A folder above the job must not lend its layout, or the job's place would show.
            above_the_job = name.parts and next(iter(self._roots)).is_relative_to(root)
            if folder == root or (folder.is_relative_to(root) and not above_the_job):
                return name.joinpath(*folder.relative_to(root).parts)
        self._roots[folder] = PurePosixPath(self._outside, str(len(self._roots)))
        return self._roots[folder]
