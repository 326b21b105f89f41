"""Files of absolute responsivity, whose scale must not be lost or guessed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from metrotc.errors import InputError, relaying
from metrotc.gum.effects import Effect, listed
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.units import convert, with_unit
from metrotc.io import spectral
from metrotc.io.curves import Curve, SpectralData, load_responses
from metrotc.io.names.unit_spelling import measures, stated_unit
from metrotc.io.options import FileOptions
from metrotc.io.sources import DataInput
from metrotc.spectral.constants import RESPONSIVITY_PER_NM
from metrotc.spectral.responsivities import (
    PER_IRRADIANCE,
    PER_POWER,
    Responsivities,
    relative_where_absolute,
)


@dataclass(frozen=True, eq=False)
class AbsoluteData:
    """Curves with their values, and their uncertainties, in `unit`."""

    data: SpectralData
    unit: str


def read_responsivities(
    table: DataInput,
    *,
    bias_current: QuantityLike | None = None,
    effects: Iterable[Effect] = (),
    wavelength_effects: Iterable[Effect] = (),
    **options: Any,
) -> Responsivities:
    """Read absolute responsivities in A/W or A·m²/W, or absolute QE, as `read_responses` does.

    `bias_current` has one value for each curve, unless the files have a column for it.

    Returns:
        The curves with their effects. A relative curve is refused.
    """
    loaded = load_responsivities(table, spectral.checked_options(options))
    spectral.warn_of_own_uncertainty(loaded.data, effects := listed(effects))
    return as_responsivities(
        loaded, bias_current, effects=effects, wavelength_effects=wavelength_effects
    )


def load_responsivities(source: DataInput, options: FileOptions) -> AbsoluteData:
    with relaying(without=["arbitrary-scale"]):  # as other procedures take A·m²/W
        data = load_responses(source, options, keep_copies=True)  # as a linear cell's may be
    curves, units = zip(*(_absolute(c, data.kind, options) for c in data.curves), strict=True)
    if len(set(units)) > 1:
        raise InputError("some curves are in A/W and others in A·m²/W. Give all in one of them.")
    return AbsoluteData(SpectralData("responsivity", list(curves)), units[0])


def _absolute(curve: Curve, kind: str, options: FileOptions) -> tuple[Curve, str]:
    factor, unit = curve.wavelength * RESPONSIVITY_PER_NM if kind == "qe" else 1.0, PER_POWER
    if curve.is_relative:
        own = None if curve.column is None else curve.other_column(curve.column)[1]
        own = stated_unit(options.unit) or own
        if kind == "qe" or own is None or not measures(own, PER_IRRADIANCE):
            raise InputError(relative_where_absolute(f"{curve.origin} is on an arbitrary scale"))
        factor, unit = float(convert(1.0, own, PER_IRRADIANCE)), PER_IRRADIANCE
    elif kind == "qe" and curve.values.max() == 1:
        raise InputError(relative_where_absolute(f"{curve.origin} peaks at exactly 100 %"))
    converted = replace(
        curve,
        values=curve.values * factor,
        uncertainty=None if curve.uncertainty is None else curve.uncertainty * factor,
        to_canonical=curve.to_canonical * factor,
    )
    return converted, unit


def as_responsivities(
    loaded: AbsoluteData, bias_current: QuantityLike | None, **effects: Iterable[Effect]
) -> Responsivities:
    data = loaded.data
    scans = Responsivities(
        spectral.grids_of(data),
        [with_unit(curve.values, loaded.unit) for curve in data.curves],
        bias_current=spectral.bias_of(data, bias_current),
        temperature=spectral.temperatures_of(data),
        name=spectral.name_of(data),
        **effects,
    )
    scans._bias_was_typed = bias_current is not None
    return scans
