"""What every command does as a process: its start, its streams and its exit status."""

import atexit
import errno
import gc
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import typer

from metrotc.errors import InputError
from metrotc.streams import spell_out_on_standard_streams

FAILED, BAD_INPUT = 1, 2

_LIMITS = (errno.EFBIG, errno.ENOSPC, errno.EDQUOT, errno.ENAMETOOLONG, errno.ELOOP)
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    """Write to standard error. Control characters in a user's text cannot steer the terminal."""
    print(_CONTROL.sub(" ", text), file=sys.stderr)


@contextmanager
def command() -> Iterator[None]:
    """Run a command's body: bad input ends it with a message and status 2, not a traceback."""
    _prepare_streams()
    try:
        yield
    except InputError as error:
        say(f"Error: {error}")
        raise typer.Exit(BAD_INPUT) from None
    except OSError as error:
        if (message := system_limit(error)) is None:
            raise
        with suppress(OSError):
            say(f"Error: {message}")
        _drop_unwritable_output()
        raise typer.Exit(BAD_INPUT) from None


def _prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a file's name may not be valid text
    spell_out_on_standard_streams()


def collect_garbage_rarely() -> None:
    """Start-up makes many objects and little garbage, and the end need not look for any."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def start_worker() -> None:
    """Set up a further process as the command's own is."""
    collect_garbage_rarely()
    _prepare_streams()
    load_units_quickly()


def system_limit(error: BaseException) -> str | None:
    """A message, if the error is a limit of the disk or of a file's name, which users can mend."""
    if not isinstance(error, OSError) or error.errno not in _LIMITS:
        return None
    place = error.filename or "the output"
    return f"{place}: {error.strerror}. Check the name, the free space and the limit on file size."


def _drop_unwritable_output() -> None:
    """Python would try to write it again as it exits, and then change the exit status."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def load_units_quickly() -> None:
    """Take pint's definitions from its cache, which saves a third of a short run."""
    import pint
    from pint.registry import LazyRegistry

    if isinstance(pint.get_application_registry().get(), LazyRegistry):  # type: ignore[no-untyped-call]
        # Whatever is wrong with the cache, the ordinary registry still works.
        with suppress(Exception):
            registry: pint.UnitRegistry[float] = pint.UnitRegistry(cache_folder=":auto:")
            pint.set_application_registry(registry)  # type: ignore[no-untyped-call]
