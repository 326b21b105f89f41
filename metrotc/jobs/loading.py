"""From a job's keys to a checked job, with messages that name the file and the key."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from metrotc.errors import InputError, located, suggestion
from metrotc.jobs.fields import TAG_MARK, EarlierResult
from metrotc.jobs.job_file import JobText, Text, read_job
from metrotc.jobs.registry import procedure_named
from metrotc.jobs.sections import Job
from metrotc.transaction import recover, sha256

T = TypeVar("T")

ARCHIVE_NAME = "archive.json"
"""The file in an output folder that holds the results with their effects."""

_NOT_MEASURED = ("title", "certificate", "mcmc", "include", "specification")
_MOST_FAULTS = 50
_EXPECTED = {
    "model_type": "a table is needed here",
    "list_type": "a list in [ ] is needed here",
    "string_type": "text between quotes is needed here",
    "float_type": "a number without quotes is needed here",
    "path_type": "a path between quotes is needed here",
}


class Fault(NamedTuple):
    """One key that its model refuses: the way to it, pydantic's name for the fault, and words."""

    route: tuple[str | int, ...]
    kind: str
    message: str


class FaultyKeys(InputError):
    """The keys of the job file `path` do not fit its procedure."""

    path: Path
    faults: list[Fault]


@dataclass(frozen=True)
class LoadedJob:
    """A checked job, and where its keys came from."""

    path: Path
    job: Job
    text: JobText

    def where(self, key: str) -> str:
        """The file that gave a dotted key, and the key."""
        return f"{_file_with(self.text, key.split('.'), self.path)}: {key}"

    def where_row(self, position: int) -> str:
        name = self.text.keys["uncertainty"][position]["name"]
        return f"{name.origin if isinstance(name, Text) else self.path}: [[uncertainty]]"

    def fingerprint(self) -> str:
        """What makes this job the same measurement: its keys and its data, wherever they lie."""
        keys = {key: value for key, value in self.text.keys.items() if key not in _NOT_MEASURED}
        digest = hashlib.sha256(repr(keys).encode())
        for path in _parts([value for key, value in self.job if key not in _NOT_MEASURED], Path):
            data = archive_path(path)
            if data.is_file():  # the reader of a missing file says so
                digest.update(sha256(data).encode())
        return digest.hexdigest()[:24]


def archive_path(path: Path) -> Path:
    """The archive that an output folder, or its result.json, stands for."""
    if path.is_dir():
        return path / ARCHIVE_NAME
    return path.with_name(ARCHIVE_NAME) if path.name == "result.json" else path


def load_job(path: Path) -> LoadedJob:
    """Read and check a job file. A folder stands for its job.toml."""
    path = path / "job.toml" if os.path.isdir(path) else path  # noqa: PTH112 (never raises)
    return check_job(read_job(path), path)


def check_job(text: JobText, path: Path) -> LoadedJob:
    with located(f"{path}: procedure"):
        model = procedure_named(text.keys.get("procedure")).keys
    try:
        job = model.model_validate(text.keys)
    except ValidationError as error:
        faults = [_fault(each) for each in error.errors()[:_MOST_FAULTS]]
        shown = list(dict.fromkeys(_describe(fault, text, path) for fault in faults))
        if error.error_count() > _MOST_FAULTS:
            shown.append(f"There are {error.error_count() - _MOST_FAULTS:,} more errors.")
        refusal = FaultyKeys("\n".join(shown))
        refusal.path, refusal.faults = path, faults
        raise refusal from None
    for earlier in _parts(job, EarlierResult):
        recover(archive_path(earlier.result).parent)
    return LoadedJob(path, job, text)


def _fault(fault: Mapping[str, Any]) -> Fault:
    keys = [key for key in fault["loc"] if not _is_branch(key)]
    kind, message = fault["type"], fault["msg"]
    if kind == "missing":
        message = "this key is missing. Add it."
    elif kind == "value_error":
        message = str(fault["ctx"]["error"])
    elif kind == "literal_error":
        choices = [
            word.strip("'") for word in fault["ctx"]["expected"].replace(" or ", ", ").split(", ")
        ]
        message = (
            f"{fault['input']!r} is not known here. {suggestion(str(fault['input']), choices)}"
        )
    else:
        message = (
            f"{_EXPECTED.get(kind, message[:1].lower() + message[1:])}, not {fault['input']!r}."
        )
    return Fault(tuple(keys), kind, message)


def _describe(fault: Fault, text: JobText, path: Path) -> str:
    keys, message = list(fault.route), fault.message
    if keys[:1] == ["uncertainty"] and len(keys) > 1:
        row = text.keys["uncertainty"][keys[1]]
        name = row.get("name") if isinstance(row, dict) else None
        origin = next((file for file, own in text.files.items() if _has_row(own, row)), path)
        label = (
            f"[[uncertainty]] {name!r}" if name else f"[[uncertainty]] number {int(keys[1]) + 1}"
        )
        return ": ".join(
            [str(origin), label, *(key for key in keys[2:] if isinstance(key, str)), message]
        )
    unknown = message.split("'")[1:2] if message.startswith("unknown key") else []
    if keys and unknown and unknown[0] in Job.model_fields:
        message = f"{unknown[0]!r} belongs at the top of the file, above the first [table]."
    origin = _file_with(text, keys + unknown, path)
    dotted = ".".join(key for key in keys if isinstance(key, str))
    return ": ".join(part for part in (str(origin), dotted, message) if part)


def _is_branch(key: str | int) -> bool:
    """Whether a part of pydantic's location names a branch of a union, and not a key."""
    return isinstance(key, str) and (
        key.startswith(TAG_MARK) or "[" in key or key in ("int", "str")
    )


def _has_row(keys: Mapping[str, Any], row: Any) -> bool:
    rows = keys.get("uncertainty")
    return isinstance(rows, list) and any(row is own for own in rows)


def _file_with(text: JobText, keys: Sequence[str | int], default: Path) -> Path:
    for file, table in reversed(text.files.items()):
        found: Any = table
        for key in keys:
            if isinstance(found, dict):
                found = found.get(key)
        if found is not None:
            return file
    return default


def _parts(value: Any, kind: type[T]) -> Iterator[T]:
    """Everything of one class in a job's tables."""
    if isinstance(value, kind):
        yield value
    elif isinstance(value, BaseModel):
        for _, item in value:
            yield from _parts(item, kind)
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _parts(item, kind)
