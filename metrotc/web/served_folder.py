"""The folder that is served: finding jobs and files in it, and adding new ones."""

import itertools
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from metrotc.confinement import confined_to, is_permitted, permitted
from metrotc.errors import InputError
from metrotc.examples import example_files, write_files
from metrotc.io.text import read_bytes
from metrotc.jobs.registry import procedure_named
from metrotc.report.folder.manifest import MANIFEST, RESULT
from metrotc.transaction import inner_name, writing
from metrotc.web.job_files import JobFiles
from metrotc.web.toml_text import with_keys

JOB_NAME = "job.toml"
DOCUMENTS = ("certificate.pdf", "certificate.xml", "report.pdf", "budget.xlsx")
"""The files of an output folder that the page opens."""
MOST_FOLDERS = 2000
"""That are searched, nearest first, so that a whole disk does not hold the page up."""

_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|\ud800-\udfff]|^[. ]|[. ]$|^$|^.{201}')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_OF_ONE_CERTIFICATE = (
    "number",
    "issued",
    "authorised_by",
    "authorised_as",
    "replaces",
    "amendment",
)
_OF_THE_LABORATORY = ["place", "method", "traceability", "laboratory", "equipment"]
_OF_THE_LABORATORY += ["template", "template_files", "fonts"]


def inside(folder: Path, name: str) -> Path:
    """A path that the browser names, from this folder."""
    try:
        return permitted(folder / inner_name(name))
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name!r} lies outside the folder. Name a place inside it.") from None


def is_output(folder: Path) -> bool:
    return all(os.path.isfile(folder / name) for name in (MANIFEST, RESULT))  # noqa: PTH113


def contents(folder: Path, depth: int) -> Iterator[Path]:
    """The files and the output folders under a folder, but nothing hidden or outside."""
    waiting = [(folder, 0)]
    for place, level in itertools.islice(waiting, MOST_FOLDERS):
        with suppress(OSError):
            for path in sorted(place.iterdir()):
                if path.name[0] in ".~" or not path.name.isprintable() or not is_permitted(path):
                    continue
                if path.is_file() or is_output(path):
                    yield path
                elif level < depth and path.is_dir() and not path.is_symlink():
                    waiting.append((path, level + 1))


def jobs_in(root: Path) -> list[JobFiles]:
    """The latest first."""
    jobs = []
    for path in contents(root, depth=6):
        if path.suffix.lower() == ".toml":
            with suppress(InputError):
                job = JobFiles.read(path)
                if path.name == JOB_NAME or "procedure" in job.text.keys:
                    jobs.append(job)
    return sorted(jobs, key=lambda job: -job.path.stat().st_mtime)


def free_name(folder: Path, stem: str, suffix: str = "") -> Path:
    numbered = (f"{stem}-{number}" for number in itertools.count(2))
    paths = (folder / f"{name}{suffix}" for name in itertools.chain([stem], numbered))
    return next(path for path in paths if not os.path.lexists(path))


def new_job_path(root: Path, title: str) -> Path:
    """In a folder that does not exist yet, and is named after the title."""
    stem = re.sub(r"\W+", "-", title.casefold())[:60].strip("-") or "new-job"
    return free_name(root, _checked(stem)) / JOB_NAME


def write_new_job(path: Path, title: str, procedure: str, like: JobFiles | None) -> None:
    """A job without a measurement. It may take another's budget and its laboratory's details."""
    procedure_named(procedure)
    keys: dict[str, Any] = {"procedure": procedure, "title": title.strip()}
    if like is not None:
        # Values, and not includes: an included file may also hold a reading of the other job.
        given = replace(like, path=path).keys
        details = given.get("certificate", {})
        keys["certificate"] = {key: details[key] for key in _OF_THE_LABORATORY if key in details}
        keys["uncertainty"] = given.get("uncertainty")
    add_file(path.parent, path.name, with_keys("", {k: v for k, v in keys.items() if v}).encode())


def new_example(root: Path, name: str) -> Path:
    with confined_to(None):  # an example may make its data in a temporary folder of its own
        files = example_files(name)
    write_files(files, folder := free_name(root, name))
    return folder / JOB_NAME


def copy_of(job: JobFiles) -> Path:
    """The job beside itself, without what would let it pass for the same certificate."""
    keys = job.own_keys(job.path)
    if isinstance(details := keys.get("certificate"), dict):
        keys["certificate"] = {k: v for k, v in details.items() if k not in _OF_ONE_CERTIFICATE}
    if isinstance(keys.get("title"), str):
        keys["title"] += " (copy)"
    path = free_name(job.path.parent, job.path.stem, ".toml")
    add_file(path.parent, path.name, job.change(job.path, keys).after)
    return path


def add_file(folder: Path, name: str, content: bytes) -> None:
    """No file is ever replaced: another job may rest on it."""
    path = permitted(folder / _checked(name))
    if os.path.lexists(path):
        if path.is_file() and read_bytes(path) == content:
            return
        raise InputError(f"Another file is called {name} already. Rename yours, and add it again.")
    with writing(path):
        folder.mkdir(exist_ok=True)
        file = path.open("xb")
        try:
            with file:
                file.write(content)
        except OSError:
            path.unlink()
            raise


def _checked(name: str) -> str:
    if _NOT_IN_A_NAME.search(name) or _WINDOWS_DEVICE.match(name):
        raise InputError(f"{name!r} cannot be the name of a file. Choose a plain name.")
    return name
