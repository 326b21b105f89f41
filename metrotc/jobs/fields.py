"""The kinds of value that a job's keys take. One model gives checks, JSON Schema and reference."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Strict,
    Tag,
    WithJsonSchema,
    model_validator,
)

from metrotc.errors import InputError, suggestion
from metrotc.io.options import FileOptions, LayoutOptions
from metrotc.jobs.job_file import path_from, paths_like
from metrotc.spectral.reference import built_in_name

TAG_MARK = "<"
"""Starts the name of each branch of a union, so that messages can leave those out of a key."""


class Section(BaseModel):
    """A table of a job file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, keys: Any) -> Any:
        if isinstance(keys, dict):
            unknown = [key for key in keys if key not in cls.model_fields]
            if unknown:
                known = list(cls.model_fields)
                raise ValueError(
                    " ".join(f"unknown key {key!r}. {suggestion(key, known)}" for key in unknown)
                )
        return keys


def _path(value: Any) -> Any:
    return path_from(value) if isinstance(value, str) else value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _file_table(value: Any) -> Any:
    if isinstance(value, str):
        value = {"file": value}
    if isinstance(value, dict) and "*" in str(value.get("file")) and "files" not in value:
        return {"files" if key == "file" else key: item for key, item in value.items()}
    return {"files": value} if isinstance(value, list) else value


def _expanded(files: Any) -> Any:
    if not isinstance(listed := _as_list(files), list):
        return files
    return [
        path
        for each in listed
        for path in (paths_like(each) if isinstance(each, str) and "*" in each else [each])
    ]


def _branch(choose: Callable[[Any], str]) -> Discriminator:
    return Discriminator(lambda value: TAG_MARK + choose(value))


def _kind(value: Any) -> str:
    if isinstance(value, dict | BaseModel):
        return "table"
    return "number" if isinstance(value, int | float) else "text"


FilePath: TypeAlias = Annotated[Path, BeforeValidator(_path), WithJsonSchema({"type": "string"})]
FilePaths: TypeAlias = Annotated[
    list[FilePath], BeforeValidator(_expanded, json_schema_input_type=str | list[str])
]
Number: TypeAlias = Annotated[float, Strict()]
Names: TypeAlias = Annotated[
    list[str], BeforeValidator(_as_list, json_schema_input_type=str | list[str])
]


class FileTable(Section, FileOptions):
    """A data file, with whatever the file itself does not say."""

    file: FilePath | None = None
    """The path of the data file, relative to the job file that names it."""
    files: FilePaths | None = None
    """Several files, one for each curve. A name with * stands for all files that match it, in the
    order of their numbers."""
    result: FilePath | None = None
    """In place of a file: the output folder of an earlier job that gives a response or a spectrum.
    Its uncertainties and correlations are kept."""
    name: str | None = None
    """The name of the curve to take, if that result gives several."""

    @model_validator(mode="after")
    def _one_way(self) -> "FileTable":
        if self.result is not None or self.name is not None:
            if self.result is None or self.model_fields_set - {"result", "name"}:
                raise ValueError("`name` goes with `result`, which takes no settings of a file.")
            return self
        if (self.file is None) == (not self.files):
            raise ValueError("give either `file` or a list of `files`.")
        if repeated := [path for path, count in Counter(self.paths).items() if count > 1]:
            raise ValueError(f"{repeated[0].name} is listed twice, and would count twice.")
        return self

    @property
    def paths(self) -> list[Path]:
        if self.result is not None:
            raise InputError("only a response or a spectrum can come from an earlier result.")
        return list(self.files or ()) if self.file is None else [self.file]

    @property
    def source(self) -> Path | list[Path]:
        return self.paths if self.file is None else self.file


File: TypeAlias = Annotated[
    FileTable, BeforeValidator(_file_table, json_schema_input_type=str | list[str] | FileTable)
]


class EarlierResult(Section):
    """A value taken from an earlier result, with all its effects and their correlations."""

    result: FilePath
    """The output folder of the earlier job, or an archive."""
    name: str | None = None
    """The key of the result to take, such as "isc". By default it is the name of this input."""


_Text: TypeAlias = Annotated[str, Tag("<text")]
_Number: TypeAlias = Annotated[Number, Tag("<number")]

Value: TypeAlias = Annotated[
    _Text | _Number | Annotated[EarlierResult, Tag("<table")], _branch(_kind)
]
"""A quantity: "39.4 degC", "3.1894(6) A", a plain number if it has no unit, or a stored result."""

ResponseOrFlat: TypeAlias = Annotated[
    Annotated[Literal["flat"], Tag("<flat")] | Annotated[File, Tag("<file")],
    _branch(lambda value: "flat" if value == "flat" else "file"),
]

SpectrumChoice: TypeAlias = Annotated[
    _Text | Annotated[File, Tag("<file")],
    _branch(lambda value: "text" if isinstance(value, str) and built_in_name(value) else "file"),
]
"""A file, or the name of a built-in spectrum."""


class SizeTable(Section, LayoutOptions):
    """A size that differs from point to point. Settings for reading apply to its own file."""

    column: int | str | None = None
    """A column of the input's own file, or of `file`: its name, or its number from 1. The name
    "uncertainty" stands for the uncertainty column beside each curve or reading."""
    file: FilePath | None = None
    """A file with the size of the error at each wavelength."""
    covariance: FilePath | None = None
    """A covariance matrix over the input's wavelengths, or over its readings."""
    unit: str | None = None
    """The unit of the sizes, if the file does not state it. "%" is relative. A covariance is in the
    square of this unit."""

    @model_validator(mode="after")
    def _one_way(self) -> "SizeTable":
        tabulated = self.column is not None or self.file is not None
        if tabulated == (self.covariance is not None):
            raise ValueError("give one of `column`, `file` and `covariance`.")
        return self


SizeValue: TypeAlias = Annotated[
    _Text | _Number | Annotated[SizeTable, Tag("<table")], _branch(_kind)
]
