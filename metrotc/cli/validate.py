"""`metrotc validate`."""

import typer

from metrotc.cli.process import FAILED, command, load_units_quickly
from metrotc.cli.run import AsJson


def validate(as_json: AsJson = False) -> None:
    """Recompute published examples, as a record of software validation. Status 1 if one fails."""
    with command():
        load_units_quickly()
        from metrotc.validation import record

        figures = record.all_figures()
        print(record.as_json(figures) if as_json else record.as_markdown(figures))
    if not all(figure.holds for figure in figures):
        raise typer.Exit(FAILED)
