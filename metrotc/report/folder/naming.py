"""A folder's name for each of several jobs."""

import itertools
import os
from collections.abc import Sequence
from pathlib import Path


def folder_names(jobs: Sequence[Path]) -> list[str]:
    """The job's file name, or its folder's for job.toml, after as many folders as tell it apart.

    Names differ in more than case, since some file systems ignore it.
    """
    routes = [_route(job) for job in jobs]
    names: list[str] = []
    for route in routes:
        others = [other for other in routes if other != route]
        depth = next(
            (n for n in range(1, len(route)) if all(other[-n:] != route[-n:] for other in others)),
            len(route),
        )
        stem = "-".join(route[-depth:])
        choices = itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))
        taken = {name.casefold() for name in names}
        names.append(next(name for name in choices if name.casefold() not in taken))
    return names


def _route(job: Path) -> tuple[str, ...]:
    path = Path(os.path.normpath(job.absolute()))
    if os.path.isdir(job):  # noqa: PTH112 (pathlib raises for a name that is too long)
        return path.parts[1:] or ("job",)
    folders = path.parts[1:-1]
    return folders if path.stem == "job" and folders else (*folders, path.stem)
