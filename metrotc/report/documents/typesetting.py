"""Calling typst, also in a forked process.

typst starts its threads once. A fork copies its record of them but not the threads, so the child
would wait for them for ever. Such a child runs this file as a new process.
"""

import os
import pickle
import subprocess
import sys
from typing import Any

_process_with_threads: int | None = None


class TypesettingError(Exception):
    """typst's diagnostic."""


def typeset(**arguments: Any) -> bytes:
    """The PDF that `typst.compile` makes with these arguments."""
    global _process_with_threads
    _process_with_threads = _process_with_threads or os.getpid()
    if _process_with_threads == os.getpid():
        outcome = _compile(arguments)
    else:
        # -P keeps this folder off the path, where html.py would hide the standard module.
        command = [sys.executable, "-P", __file__]
        answer = subprocess.run(
            command, input=pickle.dumps(arguments), stdout=subprocess.PIPE, check=True
        )
        outcome = pickle.loads(answer.stdout)
    if isinstance(outcome, str):
        raise TypesettingError(outcome)
    return outcome


def _compile(arguments: dict[str, Any]) -> bytes | str:
    """The PDF, or else the diagnostic."""
    import typst

    try:
        pdf: bytes = typst.compile(**arguments)
    except typst.TypstError as error:
        return str(error.diagnostic).strip()
    return pdf


if __name__ == "__main__":
    pickle.dump(_compile(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
