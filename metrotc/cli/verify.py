"""`metrotc verify`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from metrotc.cli.process import BAD_INPUT, FAILED, command, load_units_quickly, say
from metrotc.cli.progress import progress_bar
from metrotc.errors import InputError


def verify(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="A folder that `run --out` wrote.")
    ],
) -> None:
    """Recompute output folders from their recorded inputs, and name whatever differs."""
    with command():
        load_units_quickly()
        from metrotc.report.folder import verification
        from metrotc.report.plain_text import printable

        failures = set()
        for folder in (inner for given in folders for inner in _output_folders(given)):
            try:
                with progress_bar() as progress:
                    found = verification.verify(folder, progress=progress)
            except (InputError, OSError) as error:  # which must not keep the others unchecked
                say(f"Error: {error}")
                failures.add(BAD_INPUT)
            else:
                print(printable(str(found)), flush=True)
                failures |= set() if found else {FAILED}
    if failures:
        raise typer.Exit(min(failures))


def _output_folders(folder: Path) -> list[Path]:
    """Several jobs have a folder each. One that has lost its manifest must not be passed over."""
    from metrotc.report.folder.manifest import CERTIFICATES, MANIFEST, RESULT

    if not os.path.isdir(folder) or any((folder / name).exists() for name in (MANIFEST, RESULT)):  # noqa: PTH112
        return [folder]
    signs = (MANIFEST, RESULT, *CERTIFICATES)
    return sorted({path.parent for name in signs for path in folder.glob(f"*/{name}")}) or [folder]
