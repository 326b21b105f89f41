"""`metrotc example`."""

from pathlib import Path
from typing import Annotated

import typer

from metrotc.cli.process import command, load_units_quickly


def example(
    name: Annotated[
        str | None,
        typer.Argument(help="The name of the example. Without it, all examples are listed."),
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="[DIR]", help="The folder to write. By default it has the example's name."
        ),
    ] = None,
) -> None:
    """Write a ready job with its data."""
    with command():
        load_units_quickly()
        from metrotc.examples import summaries, write_example

        if name is None:
            for known, summary in summaries().items():
                print(f"{known:<12} {summary}")
        else:
            job = write_example(name, folder or name)
            print(f"Wrote {job} and its data. Next: metrotc run {job}")
