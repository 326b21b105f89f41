"""The `metrotc` command. A command imports what it needs when it runs, so `--help` is quick."""

import os
from typing import Annotated

import typer

from metrotc._version import __version__
from metrotc.cli.classroom import classroom
from metrotc.cli.example import example
from metrotc.cli.inspect import inspect
from metrotc.cli.mismatch import mismatch
from metrotc.cli.process import collect_garbage_rarely
from metrotc.cli.run import run
from metrotc.cli.schema import schema
from metrotc.cli.serve import serve
from metrotc.cli.validate import validate
from metrotc.cli.verify import verify

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (run, serve, example, mismatch, inspect, verify, schema, validate, classroom):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"metrotc {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Bring photovoltaic measurements to reference conditions, with their uncertainty.

    Start with: metrotc example isc, then metrotc run isc/job.toml
    """


def main() -> None:
    collect_garbage_rarely()
    # No pydantic plugin has work here.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    app(prog_name="metrotc")
