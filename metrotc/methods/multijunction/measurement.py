"""Junctions under a source: each one's current ratio, and the cell's current from a reading."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.quantities import QuantityLike, split
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, is_convertible, with_unit
from metrotc.methods.method_errors import MethodErrors, with_method_error
from metrotc.methods.multijunction import checks
from metrotc.methods.multijunction.junction import Junction, ReferenceCell, read_positive
from metrotc.methods.multijunction.limit import least
from metrotc.spectral.spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class Measurement:
    """The junctions under the source. Each array has one value for each junction.

    Attributes:
        ratios: r_i. Unless `is_scaled`, they share a factor that nobody measured.
        corrections: r_i over what the source's spectrum alone gives for it.
    """

    light: Spectrum
    mismatch: dict[str, Magnitude]
    ratios: Magnitude
    corrections: Magnitude
    is_scaled: bool


def under_source(
    stack: Sequence[Junction],
    references: Sequence[ReferenceCell],
    light: Spectrum,
    temperature: Quantity | None,
    was_set: bool,
) -> Measurement:
    for each in stack:
        checks.warn_if_constant_alpha(each, temperature)
    by_spectrum = np.stack([each.ratio(light, temperature) for each in stack])
    pairs = list(zip(stack, references, strict=False))
    mismatch = {each.name: each.mismatch(cell, light, temperature) for each, cell in pairs}
    read = [
        mismatch[each.name] * cell.irradiance.m / each.irradiance.m
        for each, cell in pairs
        if cell.irradiance is not None
    ]
    ratios = np.stack(read) if read else by_spectrum
    return Measurement(light, mismatch, ratios, ratios / by_spectrum, bool(read) or was_set)


def without_source(
    references: Sequence[ReferenceCell], temperature: Quantity | None, base: Quantity
) -> None:
    if references:
        raise InputError("a reference needs the spectrum of the source, or of each lamp.")
    if temperature is not None and not np.isclose(nominal(temperature.m), nominal(base.m)):
        warn(
            "The cell's temperature under the source is not used, because there is no source. "
            "For results at another temperature, change that of the `target`.",
            code="unused-key",
        )


def cell_current(
    densities: Magnitude,
    lit: Measurement | None,
    isc: QuantityLike | None,
    area: QuantityLike | None,
    errors: MethodErrors | None,
) -> tuple[dict[str, Magnitude], Magnitude]:
    """Those of Isc and Jsc that are known, and the scale that a reading gives the responses."""
    size = None if area is None else read_positive(area, "m^2", "area").m
    own = with_method_error(with_unit(1.0, ""), "isc", errors, list).m
    if isc is None:
        jsc = least(densities) * own
        return ({} if size is None else {"isc": jsc * size}) | {"jsc": jsc}, 1.0
    if lit is None or not lit.is_scaled:
        raise InputError(
            "the cell's measured `isc` needs the source's spectrum, and each reference's reading "
            "in that light."
        )
    with located("isc"):
        unit = "A/m^2" if is_convertible(split(isc)[1], "A/m^2") else "A"
    read, lit_densities = read_positive(isc, unit, "isc").m * own, densities * lit.ratios
    corrected = read * least(densities, over=lit_densities)
    if unit == "A" and size is None:
        return {"isc": corrected, "jsc": least(densities) * own}, 1.0
    per_area = 1.0 if size is None or unit != "A" else 1 / size
    scale, jsc = read * per_area / least(lit_densities), corrected * per_area
    checks.warn_if_far(scale)
    note(
        f"The responses are multiplied by {nominal(scale):.4f}, so that they give the measured "
        "current. Their common scale then cancels.",
        code="responses-scaled",
    )
    return ({} if size is None else {"isc": jsc * size}) | {"jsc": jsc}, scale
