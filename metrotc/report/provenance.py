"""What a result rests on: its input files, the software, and the options of the run."""

import platform
from functools import cache
from importlib import metadata
from typing import Any

from metrotc._version import __version__
from metrotc.results.result import Result

_LIBRARIES = ("numpy", "scipy", "pint", "uncertainties", "emcee", "pvlib", "matplotlib", "typst")


def versions(result: Result | None = None) -> dict[str, str]:
    """Of metrotc, Python, the libraries, and any package that added a result's procedure."""
    return {**_installed(), **(result.software if result is not None else {})}


@cache
def _installed() -> dict[str, str]:
    """None of the libraries is imported."""
    found = {"metrotc": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


def options(result: Result) -> dict[str, Any]:
    """The arguments of `run_job` that repeat the result."""
    return {
        "monte_carlo": None if result.simulation is None else result.simulation.requested,
        "mcmc": result.inference is not None,
        "seed": result.seed,
    }


def provenance(result: Result) -> dict[str, Any]:
    inputs = [{"file": path.as_posix(), "sha256": digest} for path, digest in result.files.items()]
    return {"inputs": inputs, "versions": versions(result), **options(result)}
