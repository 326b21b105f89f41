"""A job's files as they are on the disk now, and saving a change to one of them."""

import codecs
import os
import shutil
import tempfile
import tomllib
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from metrotc.confinement import permitted
from metrotc.errors import InputError, located
from metrotc.io.text import decode, read_bytes
from metrotc.jobs import limits
from metrotc.jobs.job_file import JobText, read_job
from metrotc.jobs.registry import procedure_named
from metrotc.jobs.sections import Job
from metrotc.transaction import digest, writing
from metrotc.web.shapes import Shape, shape_of
from metrotc.web.toml_text import with_keys


class ChangedMeanwhile(InputError):
    """The page asked for a change to files that are no longer as it showed them."""

    def __init__(self) -> None:
        super().__init__(
            "The job was changed elsewhere, such as in an editor or another tab. The page now "
            "shows that version, and your last step was not carried out."
        )


class Change(NamedTuple):
    """One file's bytes, before and after."""

    path: Path
    before: bytes
    after: bytes

    def save(self) -> "Change":
        """Replace the file in one step, unless it has changed. A link to it stays a link."""
        real = Path(os.path.realpath(permitted(self.path)))
        if not os.access(real, os.W_OK):
            raise InputError(f"{self.path}: this file is read-only, so nothing was changed.")
        with writing(self.path), tempfile.TemporaryDirectory(None, ".metrotc-", real.parent) as own:
            with (draft := Path(own, "new")).open("wb") as file:
                file.write(self.after)
                file.flush()
                os.fsync(file)
            shutil.copymode(real, draft)
            if read_bytes(real) != self.before:
                raise ChangedMeanwhile
            draft.replace(real)
        return self

    def undo(self) -> None:
        Change(self.path, self.after, self.before).save()


@dataclass(frozen=True)
class JobFiles:
    """A job file and those that it includes.

    Attributes:
        text: Their keys. If an included file is faulty, the job's own keys alone.
        contents: The bytes that each file had.
        model: Of the job's procedure, or of any job if that is unknown.
    """

    path: Path
    text: JobText = field(default_factory=JobText)
    contents: dict[Path, bytes] = field(default_factory=dict)
    model: type[Job] = Job

    @classmethod
    def read(cls, path: Path) -> "JobFiles":
        # The bytes come first: a change after that gives an old revision, which saves nothing.
        with located(path):
            contents = {path: read_bytes(path)}
        text, model = JobText(), Job
        try:
            contents |= {file: read_bytes(file) for file in read_job(path).files if file != path}
            text = read_job(path)
        except InputError:
            with suppress(ValueError, RecursionError):
                limits.check_text(own := decode(contents[path])[0])
                limits.check_keys(keys := tomllib.loads(own))
                text = JobText(keys, {path: keys})
        with suppress(InputError):
            model = procedure_named(text.keys.get("procedure")).keys
        return cls(path, text, contents, model)

    @property
    def revision(self) -> str:
        return digest("".join(map(digest, self.contents.values())).encode())[:20]

    def revision_after(self, change: Change) -> str:
        """Not read from the disk, where somebody else's change may have followed already."""
        return replace(self, contents=self.contents | {change.path: change.after}).revision

    @property
    def shape(self) -> Shape:
        return shape_of(self.model)

    @property
    def keys(self) -> dict[str, Any]:
        """With those of included files, and every path as the job itself would write it."""
        merged: dict[str, Any] = self.as_own(self.text.keys, self.shape)
        return merged

    def as_own(self, value: Any, shape: Shape, origin: Path | None = None) -> Any:
        """A copy of a value, with its paths led from the job's folder and not from its file's."""
        if isinstance(value, dict):
            return {key: self.as_own(v, shape.under(key), origin) for key, v in value.items()}
        if isinstance(value, list):
            return [self.as_own(item, shape.item or shape, origin) for item in value]
        folder = getattr(value, "origin", origin or self.path).parent
        if folder != self.path.parent and shape.takes_as_path(value):
            return relative(folder / value.replace("\\", "/"), self.path.parent)
        return str(value) if isinstance(value, str) else value

    def source(self, file: Path) -> str:
        return decode(self.contents[file])[0]

    def own_keys(self, file: Path) -> dict[str, Any]:
        """A copy, to change."""
        if file not in self.text.files:
            raise InputError(f"{file}: this file cannot be read as a job. Mend it in an editor.")
        return tomllib.loads(self.source(file))

    def change(self, file: Path, keys: dict[str, Any]) -> Change:
        """What gives the file these keys, with its comments, its encoding and its line ends."""
        before = self.contents[file]
        old, encoding = decode(before)
        with located(file):
            limits.check_keys(keys)
            text = with_keys(old, keys)
        if text == old:
            return Change(file, before, before)
        if "\ufffd" in old:
            raise InputError(f"{file}: saving would lose a character. Save it as UTF-8 first.")
        if "\r\n" in before.decode(encoding):
            text = text.replace("\n", "\r\n")
        if not encoding.startswith("utf") and not all(c.isascii() or c in old for c in text):
            return Change(file, before, codecs.BOM_UTF8 + text.encode())
        return Change(file, before, text.encode(encoding))


def relative(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path, folder)).as_posix()
