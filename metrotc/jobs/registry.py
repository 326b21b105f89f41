"""The procedures. Each module has a job model `JOB`, and `evaluate(job, inputs) -> Findings`."""

from importlib import import_module
from types import ModuleType

from metrotc.errors import InputError, suggestion

PROCEDURES = (
    "isc",
    "mismatch",
    "dsr",
    "temperature-series",
    "compare",
    "iv",
    "matrix",
    "tabular",
    "airmass",
)


def procedure_module(name: object) -> ModuleType:
    """Only the procedure in use is imported, since some need libraries that are slow to load."""
    if name is None:
        raise InputError(f"the key is missing. Choose from: {', '.join(PROCEDURES)}.")
    if not isinstance(name, str) or name not in PROCEDURES:
        raise InputError(f"{name!r} is not a procedure. {suggestion(str(name), PROCEDURES)}")
    return import_module(f"metrotc.procedures.{name.replace('-', '_')}.job")
