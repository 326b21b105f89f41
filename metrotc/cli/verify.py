"""`metrotc verify`."""

from pathlib import Path
from typing import Annotated

import typer

from metrotc.cli.process import FAILED, command, load_units_quickly
from metrotc.cli.progress import progress_bar


def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="What `run --out` wrote.")],
) -> None:
    """Recompute an output folder from its recorded inputs, and name whatever differs."""
    with command():
        load_units_quickly()
        from metrotc.report.folder import verification
        from metrotc.report.folder.manifest import MANIFEST, RESULT
        from metrotc.report.plain_text import printable

        # Several jobs have a folder each. One that has lost its manifest must not be passed over.
        inner = {path.parent for name in (MANIFEST, RESULT) for path in folder.glob(f"*/{name}")}
        is_one = (folder / MANIFEST).exists() or (folder / RESULT).exists() or not inner
        confirmed = True
        for each in [folder] if is_one else sorted(inner):
            with progress_bar() as progress:
                found = verification.verify(each, progress=progress)
            print(printable(str(found)), flush=True)
            confirmed &= found.ok
    if not confirmed:
        raise typer.Exit(FAILED)
