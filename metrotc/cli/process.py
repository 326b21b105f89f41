"""What every command does as a process: its start, its streams and its exit status."""

import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import typer

from metrotc.errors import InputError

FAILED, BAD_INPUT = 1, 2

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    """Write to standard error. Control characters in a user's text cannot steer the terminal."""
    print(_CONTROL.sub(" ", text), file=sys.stderr)


@contextmanager
def command() -> Iterator[None]:
    """Run a command's body: bad input ends it with a message and status 2, not a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page has no α
    try:
        yield
    except InputError as error:
        say(f"Error: {error}")
        raise typer.Exit(BAD_INPUT) from None


def load_units_quickly() -> None:
    """Take pint's definitions from its cache, which saves a third of a short run."""
    import pint
    from pint.registry import LazyRegistry

    if isinstance(pint.get_application_registry().get(), LazyRegistry):  # type: ignore[no-untyped-call]
        # Whatever is wrong with the cache, the ordinary registry still works.
        with suppress(Exception):
            registry: pint.UnitRegistry[float] = pint.UnitRegistry(cache_folder=":auto:")
            pint.set_application_registry(registry)  # type: ignore[no-untyped-call]
