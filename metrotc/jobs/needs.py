"""What a key needs of an earlier result, and how a stored value is brought to that."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from metrotc.errors import InputError, note, warn
from metrotc.gum.units import Quantity, is_convertible, with_unit
from metrotc.methods.translation import LINEAR_RANGE
from metrotc.results.conditions import Condition, HoldsUnder, condition_name, corrected
from metrotc.spectral.coefficients import rebased
from metrotc.spectral.reference import GLOBAL_SPECTRA
from metrotc.spectral.spectrum import Spectrum

COEFFICIENTS = ("alpha", "beta", "delta", "ff_coefficient")
"""The kinds that are temperature coefficients."""

FOLLOW_IRRADIANCE = ("isc", "alpha")  # in proportion; the relative α does not change
_SAME_TEMPERATURE = 0.1  # K; it moves a Voc by 0.03 %
_SAME_IRRADIANCE = 1e-3
_NEARBY_IRRADIANCE = 0.05  # moves a β or an Rs by a few parts in a thousand of itself


@dataclass(frozen=True)
class Needs:
    """What the value of a key must be. A condition that is left out does not matter.

    Attributes:
        kind: As in `HoldsUnder`, such as "isc" or "beta".
        spectra: Each one that will do.
        temperature: For a relative coefficient, the temperature that it must be relative to.
        irradiance: A current and an absolute α are scaled to it.
        others: Further conditions by name, such as {"iec_procedure": "2"}.
        settings: The job's key for a condition, where it has one. A result that was corrected
            to something else contradicts that key, and is refused.
    """

    kind: str
    spectra: Sequence[Spectrum] = ()
    temperature: Quantity | None = None
    irradiance: Quantity | None = None
    others: Mapping[str, str | Spectrum] = field(default_factory=dict)
    settings: Mapping[str, str] = field(default_factory=dict)

    def accepts_light(self, held: HoldsUnder) -> bool:
        light = held.conditions.get("spectrum")
        if light is None or not self.spectra:
            return True
        by_shape = held.kind in COEFFICIENTS and light.value in GLOBAL_SPECTRA
        return any(
            light.is_same_light(corrected(each)) or (by_shape and each.name in GLOBAL_SPECTRA)
            for each in self.spectra
        )


ANYTHING = Needs("")
"""For a key that takes any result as it is, and whose procedure judges the conditions itself."""


def brought_to(needs: Needs | None, value: Quantity, held: HoldsUnder, key: str) -> Quantity:
    """`value` as `key` needs it. What cannot be converted is warned of, or refused."""
    if needs is None:
        _require_reading(held, key)
        return value
    if held.kind != needs.kind:
        warn(
            f"{key} needs a result of the kind {needs.kind!r}, but takes one of the kind "
            f"{held.kind!r}. Check `name`.",
            code="other-kind",
        )
        return value
    if not needs.accepts_light(held):
        _object(needs, key, "spectrum", held.conditions["spectrum"], needs.spectra[0].name)
    for name, setting in needs.others.items():
        found, wanted = held.conditions.get(name), corrected(setting)
        if found is not None and not found.is_same_light(wanted):
            _object(needs, key, name, found, str(wanted))
    return _at_irradiance(needs, _at_temperature(needs, value, held, key), held, key)


def _require_reading(held: HoldsUnder, key: str) -> None:
    """A key that says nothing else takes a reading, which the job will correct."""
    if done := [str(each) for each in held.conditions.values() if each.basis == "corrected"]:
        warn(
            f"{key} needs a value as it was measured, but the earlier result was already "
            f"corrected to {', '.join(done)}. Check that this job does not correct it again.",
            code="corrected-twice",
        )
    elif {each.basis for each in held.conditions.values()} == {"unknown"}:
        warn(
            f"{key} needs a value as it was measured, but the conditions of the earlier result "
            "are not known. Check that it was not corrected already.",
            code="corrected-twice",
        )


def _at_temperature(needs: Needs, value: Quantity, held: HoldsUnder, key: str) -> Quantity:
    found = held.conditions.get("temperature")
    if found is None or needs.temperature is None:
        return value
    wanted = corrected(needs.temperature)
    if not isinstance(found.value, float) or not isinstance(wanted.value, float):
        _object(needs, key, "temperature", found, str(wanted))
    elif held.kind in COEFFICIENTS:
        if is_convertible(value.units, "1/K") and abs(found.value - wanted.value) > 1e-6:
            note(
                f"{key} was relative to the value at {found}, and is converted to {wanted}.",
                code="converted",
            )
            return with_unit(rebased(value.to("1/K").m, found.value, wanted.value), "1/K")
    elif abs(found.value - wanted.value) > _SAME_TEMPERATURE:
        _object(needs, key, "temperature", found, str(wanted))
    return value


def _at_irradiance(needs: Needs, value: Quantity, held: HoldsUnder, key: str) -> Quantity:
    found = held.conditions.get("irradiance")
    is_relative_alpha = held.kind == "alpha" and is_convertible(value.units, "1/K")
    if found is None or needs.irradiance is None or is_relative_alpha:
        return value
    wanted = corrected(needs.irradiance)
    if not isinstance(found.value, float) or not isinstance(wanted.value, float):
        _object(needs, key, "irradiance", found, str(wanted))
        return value
    ratio = wanted.value / found.value
    if held.kind in FOLLOW_IRRADIANCE and abs(ratio - 1) > 1e-9:
        report = warn if abs(ratio - 1) > LINEAR_RANGE else note
        report(
            f"{key} holds at {found}, and is scaled to {wanted} as for a linear device.",
            code="converted",
        )
        return with_unit(value.m * ratio, value.units)
    if abs(ratio - 1) > (_SAME_IRRADIANCE if held.kind in ("voc", "pmax") else _NEARBY_IRRADIANCE):
        _object(needs, key, "irradiance", found, str(wanted))
    return value


def _object(needs: Needs, key: str, name: str, found: Condition, wanted: str) -> None:
    what = condition_name(name)
    if found.basis == "corrected" and name in needs.settings:
        raise InputError(
            f"the earlier result holds for the {what} {found}, but {needs.settings[name]} is "
            f"{wanted}. Remove that key, or make it agree."
        )
    fact = {
        "corrected": f"holds for the {what} {found}",
        "measured": f"was measured with the {what} {found}, and not corrected",
        "unknown": f"holds for an unknown {what}",
    }[found.basis]
    warn(
        f"{key} needs a value for the {what} {wanted}, but the earlier result {fact}. It is used "
        "as it is, and the budget does not cover the difference.",
        code="other-conditions",
    )


def contradictions(held: Mapping[str, HoldsUnder]) -> dict[str, str]:
    """Each condition in which some of these values differ, with a list of what each one has."""
    found = {}
    for key in dict.fromkeys(key for each in held.values() for key in each.conditions):
        having = {name: each for name, each in held.items() if key in each.conditions}
        if not all(_alike(key, a, b) for a, b in combinations(having.values(), 2)):
            found[key] = ", ".join(f"{n} ({each.conditions[key]})" for n, each in having.items())
    return found


def _alike(key: str, one: HoldsUnder, other: HoldsUnder) -> bool:
    a, b, kinds = one.conditions[key], other.conditions[key], {one.kind, other.kind}
    if isinstance(a.value, float) and isinstance(b.value, float):
        if a.unit == b.unit == "K":
            return abs(a.value - b.value) <= _SAME_TEMPERATURE
        is_slight = key == "irradiance" and kinds & {*COEFFICIENTS}
        return math.isclose(
            a.value, b.value, rel_tol=_NEARBY_IRRADIANCE if is_slight else _SAME_IRRADIANCE
        )
    by_shape = bool(kinds & {*COEFFICIENTS, "mismatch"}) and {a.value, b.value} <= GLOBAL_SPECTRA
    return by_shape or a.agrees_with(b)
