"""`metrotc classroom`."""

from pathlib import Path
from typing import Annotated

import typer

from metrotc.cli.process import command, load_units_quickly


def classroom(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the class.")],
    students: Annotated[int, typer.Option(metavar="N", help="The size of the class.")],
    seed: Annotated[
        int,
        typer.Option(
            min=0, metavar="N", help="It determines all data, so do not tell the students."
        ),
    ],
) -> None:
    """Give each student a different simulated data set, and the lecturer the true values."""
    with command():
        load_units_quickly()
        from metrotc.examples.classroom import TRUTH_NAME, write_classroom

        write_classroom(folder, students, seed)
        print(
            f"Wrote a folder for each student in {folder}. Keep {folder / TRUTH_NAME} to yourself."
        )
