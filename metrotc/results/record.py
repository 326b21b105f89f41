"""The files that a result rests on, held as bytes, so that no report goes back to the disk."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from metrotc.errors import InputError, Notice
from metrotc.transaction import digest


@dataclass(frozen=True, repr=False)
class Record:
    """The inputs, under names that do not depend on where they lay.

    Attributes:
        job: The name of the file that the calculation starts from.
        contents: Each file's bytes, by its name.
        links: For each file that names paths, each path as written and the name it stands for.
        names: The name of each path that was read.
        originals: Those paths in full. No output may replace them.
        faults: For each path that only a report would need, such as a logo's, why it was not read.
    """

    job: str = ""
    contents: Mapping[str, bytes] = field(default_factory=dict)
    links: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    originals: frozenset[Path] = frozenset()
    faults: Mapping[str, str] = field(default_factory=dict)

    def digests(self) -> dict[str, str]:
        """Each file's SHA-256, by its name."""
        return {name: digest(data) for name, data in self.contents.items()}

    def read(self, path: Path) -> bytes:
        """The bytes that a path held when the result was made."""
        if (name := self.names.get(str(path))) is None:
            raise InputError(self.faults.get(str(path), "this file is not among the inputs."))
        return self.contents[name]

    def without_places(self, notice: str) -> Notice:
        """A warning or a note, with each input's name in place of its path."""
        paths = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True)))
        text = re.sub(paths, lambda found: self.names[found[0]], notice) if paths else notice
        return Notice(text, Notice(notice).code)
