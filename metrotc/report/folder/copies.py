"""A job's input files as copies that can stand in for them, wherever the originals lay."""

import re
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from metrotc.errors import InputError, Notice, located
from metrotc.io.text import read_bytes
from metrotc.jobs.loading import archive_path
from metrotc.results.result import Result
from metrotc.transaction import digest

INPUTS = "inputs"
"""The part of an output folder that holds the copies."""


@dataclass(frozen=True)
class Copies:
    """The inputs by their names under `INPUTS`.

    Attributes:
        result: The result with those names for its paths, so that no output depends on where
            the job lay or from where it was run.
        contents: Each copy's bytes.
        links: For each copy that names paths, each path as written and the name it stands for.
        originals: The files that were copied.
    """

    result: Result
    contents: dict[str, bytes]
    links: dict[str, dict[str, str]]
    originals: frozenset[Path]


def copy_inputs(result: Result) -> Copies:
    """Read every input again. One that has changed since the run is an error."""
    read = {path: _unchanged(path, recorded) for path, recorded in result.files.items()}
    for path in map(archive_path, result.links.values()):
        if path not in read and path.is_file():  # such as a logo, which no procedure reads
            with located(path):
                read[path] = read_bytes(path)
    name_of = _Names(result.path.parent)
    names = {path: name_of(path) for path in read}
    contents = {names[path]: content for path, content in read.items()}
    links: dict[str, dict[str, str]] = {}
    for (origin, written), path in result.links.items():
        links.setdefault(name_of(origin), {})[written] = name_of(path)

    by_text = {str(path): name for path, name in names.items()}
    paths = re.compile("|".join(map(re.escape, sorted(by_text, key=len, reverse=True))))

    def renamed(text: str) -> Notice:
        return Notice(paths.sub(lambda found: by_text[found[0]], text), getattr(text, "code", ""))

    portable = replace(
        result,
        path=Path(name_of(result.path)),
        files={Path(name): digest(content) for name, content in contents.items()},
        warnings=list(map(renamed, result.warnings)),
        notes=list(map(renamed, result.notes)),
    )
    return Copies(portable, contents, links, frozenset(path.resolve() for path in read))


def _unchanged(path: Path, recorded: str) -> bytes:
    with located(path):
        if digest(content := read_bytes(path)) != recorded:
            raise InputError("this input has changed since the job was run. Run the job again.")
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
