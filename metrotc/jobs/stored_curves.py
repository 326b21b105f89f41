"""A spectrum, a response or signals taken from an earlier result, with all their effects."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from metrotc.errors import InputError, suggestion
from metrotc.gum.effects import Effect
from metrotc.gum.units import Quantity
from metrotc.jobs.stored_results import StoredResults
from metrotc.results.passed_on import KINDS
from metrotc.spectral.responses import Responses, Signals
from metrotc.spectral.spectrum import Spectrum

Kind = TypeVar("Kind", Spectrum, Responses, Signals)


def stored_curves(
    kind: type[Kind],
    stored: StoredResults,
    name: str | None,
    effects_on: Callable[[str], Sequence[Effect]],
) -> tuple[Kind, dict[str, Quantity]]:
    """The curves with this job's effects added, and the quantities that they came as, by name.

    Args:
        name: Their key in the earlier result; None for its only one of this kind.
        effects_on: Gives the effects on the values for "", and on ".wavelength" or ".temperature".
    """
    scales = ("wavelength",) if kind is Spectrum else ("temperature", "wavelength")
    effects: dict[str, Any] = {f"{scale}_effects": effects_on(f".{scale}") for scale in scales}
    try:
        key = _chosen(KINDS[kind], stored, name)
        parts = {
            own.removeprefix(f"{key}."): value
            for own, value in stored.values.items()
            if own.startswith(f"{key}.")
        }
        called = str(stored.curves[key]["name"])
        return kind(**parts, effects=effects_on(""), **effects, name=called), parts
    except (LookupError, TypeError, AttributeError):
        raise InputError(f"the curves of {stored.origin} are damaged.") from None


def _chosen(kind: str, stored: StoredResults, name: str | None) -> str:
    offered = [key for key, each in stored.curves.items() if each["kind"] == kind]
    if not offered:
        raise InputError(
            f"{stored.origin} gives no {kind} to later jobs. Give a file. If an earlier release "
            "wrote that result, running its job again may help."
        )
    if name is None and len(offered) > 1:
        raise InputError(f"say with `name` which {kind} to take: {', '.join(offered)}.")
    if name is not None and name not in offered:
        raise InputError(f"{stored.origin} has no {kind} {name!r}. {suggestion(name, offered)}")
    return name or offered[0]
