"""A Spectrum, Responses or Signals in an archive: as the quantities that make it again."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from metrotc.gum.archive import dumps
from metrotc.gum.quantities import estimate
from metrotc.gum.units import Quantity
from metrotc.spectral.responses import Responses, Signals
from metrotc.spectral.spectrum import Spectrum

Curves: TypeAlias = Spectrum | Responses | Signals

CURVES = "curves"
"""The part of an archive's origin that gives the kind and the name of each, by its key."""
KINDS: dict[type[Curves], str] = {Spectrum: "spectrum", Responses: "response", Signals: "signal"}
_VALUES = {"spectrum": "irradiance", "response": "qe", "signal": "signal"}


def archive_with_curves(
    quantities: Mapping[str, Quantity],
    conditions: Mapping[str, Any],
    origin: Mapping[str, Any],
    curves: Mapping[str, Curves],
) -> bytes:
    """Each of `curves` is stored under KEY.ARGUMENT, such as "response.qe"."""
    values, described = dict(quantities), {}
    for key, each in curves.items():
        kind = next(name for own, name in KINDS.items() if isinstance(each, own))
        described[key] = {"kind": kind, "name": each.name}
        values |= {f"{key}.{name}": part for name, part in _arguments(each, kind).items()}
    return dumps(values, conditions, {**origin, **({CURVES: described} if curves else {})}).encode()


def _arguments(curves: Curves, kind: str) -> dict[str, Quantity]:
    parts = {name: getattr(curves, name) for name in ("wavelength", _VALUES[kind])}
    if isinstance(curves, Spectrum):
        table = curves.total()
        if estimate(curves.total_irradiance) != estimate(table):
            # An error of scale is in the table already, and acts on the whole through it.
            parts["total_irradiance"] = curves.total_irradiance * (estimate(table) / table)
    elif curves.temperature is not None:
        parts["temperature"] = curves.temperature
    return parts
