"""A result's input files as copies that can stand in for them, wherever the originals lay."""

from dataclasses import dataclass, replace
from pathlib import Path

from metrotc.results.result import Result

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
    """The inputs as they were when the job ran. Nothing is read again."""
    record = result.record
    portable = replace(
        result,
        path=Path(record.job),
        files={Path(name): digest for name, digest in record.digests().items()},
        warnings=list(map(record.without_places, result.warnings)),
        notes=list(map(record.without_places, result.notes)),
    )
    links = {name: dict(own) for name, own in record.links.items()}
    return Copies(portable, dict(record.contents), links, record.originals)
