"""The procedures: our own, and those that installed packages add by an entry point."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from metrotc.errors import InputError, suggestion, warn
from metrotc.jobs.sections import Job
from metrotc.results.findings import Findings
from metrotc.results.result import FROM_QUANTITIES

if TYPE_CHECKING:
    from metrotc.jobs.inputs import Inputs

GROUP = "metrotc.procedures"
PROCEDURES = (
    "isc",
    "mismatch",
    "dsr",
    "dsr-calibration",
    "temperature-series",
    "compare",
    "iv",
    "matrix",
    "multijunction",
    "tabular",
    "airmass",
    "equation",
    "consensus",
)
# Not in our package's metadata, which a source tree lacks. `make_result` writes the last kind of
# job, so it is run like any other, and is offered to nobody.
_OURS = {
    name: EntryPoint(name, f"metrotc.procedures.{name.replace('-', '_')}.job:PROCEDURE", GROUP)
    for name in (*PROCEDURES, FROM_QUANTITIES)
}

Keys = TypeVar("Keys", bound=Job)


@dataclass(frozen=True)
class Procedure(Generic[Keys]):
    """What a job's `procedure` names. An entry point in `metrotc.procedures` refers to one.

    Attributes:
        keys: A subclass of `Job` that declares the job's keys.
        evaluate: Takes the checked keys and the `Inputs`, and returns the `Findings`.
    """

    keys: type[Keys]
    evaluate: Callable[[Keys, "Inputs"], Findings]

    def __post_init__(self) -> None:
        if not (isinstance(self.keys, type) and issubclass(self.keys, Job)):
            raise InputError("the keys of a Procedure are a subclass of metrotc.extension.Job.")


def procedure_named(name: object) -> Procedure[Any]:
    """Only the procedure in use is imported, since some need libraries that are slow to load."""
    entry = _entry_point(name)
    if entry.name in _OURS:
        module = import_module(entry.module)
        return getattr(module, "PROCEDURE", None) or Procedure(module.JOB, module.evaluate)
    source = f"the procedure {name!r} of the package {_package(entry)}"
    try:
        procedure = entry.load()
    except Exception as error:  # another package's code may raise anything
        raise InputError(
            f"{source} cannot be loaded: {type(error).__name__}: {error}. Repair or reinstall it."
        ) from error
    if not isinstance(procedure, Procedure):
        raise InputError(f"{source} is {entry.value}, which is not a metrotc.extension.Procedure.")
    return procedure


def all_procedures() -> dict[str, Procedure[Any]]:
    """Ours, then the added ones. One that cannot be used is left out, with a warning."""
    found = {name: procedure_named(name) for name in PROCEDURES}
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.name):
        if entry.name in _OURS:
            warn(
                f"The procedure {entry.name!r} of the package {_package(entry)} is not used, "
                "because metrotc has one of that name.",
                code="procedure-name-taken",
            )
            continue
        try:
            found[entry.name] = procedure_named(entry.name)
        except InputError as error:
            warn(f"A procedure is left out: {error}", code="procedure-unusable")
    return found


def package_of(name: str) -> dict[str, str]:
    """The name and version of the package that adds a procedure; empty for one of ours."""
    package = _entry_point(name).dist
    return {} if package is None else {package.name: package.version}


def _entry_point(name: object) -> EntryPoint:
    if isinstance(name, str) and name in _OURS:
        return _OURS[name]
    added = entry_points(group=GROUP)
    known = list(dict.fromkeys([*PROCEDURES, *sorted(added.names)]))
    if name is None:
        raise InputError(f"the key is missing. Choose from: {', '.join(known)}.")
    found = [entry for entry in added if entry.name == name]
    if not found:
        raise InputError(
            f"{name!r} is not a procedure. {suggestion(str(name), known)} If it comes from "
            "another package, install that."
        )
    if len(found) > 1:
        packages = " and ".join(sorted(map(_package, found)))
        raise InputError(f"the packages {packages} each add a procedure {name!r}. Remove one.")
    return found[0]


def _package(entry: EntryPoint) -> str:
    return entry.module if entry.dist is None else entry.dist.name
