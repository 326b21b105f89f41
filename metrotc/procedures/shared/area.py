"""`test.area`, and the results that it adds to any procedure with a current or a power."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from pydantic import model_validator

from metrotc.errors import located, warn
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, is_convertible, with_unit
from metrotc.jobs.fields import Section, Value
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.needs import Needs
from metrotc.methods.efficiency import current_over_area, efficiency, efficiency_slope
from metrotc.methods.iv.parameters import NAMES
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.sweeps import JobCurve
from metrotc.results.conditions import HoldsUnder, corrected
from metrotc.results.findings import Findings, Output

KEY = "test.area"
_SAME_AREA = 0.005  # a file may round it to three digits
# For the kind of each result: the kind that the area makes of it, and the words that change.
_DERIVED = {
    "isc": ("jsc", {NAMES["isc"]: "Short-circuit current density", "Isc": "Jsc"}),
    "pmax": ("efficiency", {NAMES["pmax"]: "Efficiency", "Pmax": "η"}),
    "delta": ("efficiency_coefficient", {"of Pmax": "of the efficiency", "δ": "TC(η)"}),
}
_EQUATIONS = {"jsc": "J_{sc} = I_{sc} / A", "efficiency": "η = P_{max} / (G_0 · A)"}


class WithArea(Section):
    """The keys for the area of the device under test."""

    area: Value | None = None
    """The area of the device. It adds `jsc`, and `efficiency` where there is a Pmax."""
    area_kind: Literal["total", "aperture", "designated"] | None = None
    """The definition of that area, which reports and certificates state."""

    @model_validator(mode="after")
    def _kind_has_an_area(self) -> "WithArea":
        if self.area_kind is not None and self.area is None:
            raise ValueError("`area_kind` describes `area`, which is missing.")
        return self


@dataclass(frozen=True, eq=False)
class Area:
    """A job's area in m² with its effects, what reports call it, and where the job gives it."""

    quantity: Quantity
    label: str
    where: str


def read_area(inputs: Inputs, test: WithArea, curves: Sequence[JobCurve] = ()) -> Area | None:
    """The job's area, if it gives one. The files of `curves` must not state another."""
    if test.area is None:
        return None
    area = inputs.quantity(KEY, test.area, "m^2", positive=True, needs=Needs("area"))
    inputs.call_for(contributions.AREA)
    size = float(nominal(area.m))
    if other := next((c for c in curves if c.area and abs(c.area / size - 1) > _SAME_AREA), None):
        warn(
            f"The area is taken as {1e4 * size:.5g} cm², but {other.name} states "
            f"{1e4 * (other.area or 0):.5g} cm². Check which is right.",
            code="file-contradicts-job",
        )
    label = {None: "Area", "designated": "Designated illumination area"}.get(test.area_kind)
    return Area(area, label or f"{test.area_kind} area".capitalize(), inputs.loaded.where(KEY))


def with_area(
    findings: Findings,
    area: Area | None,
    target_irradiance: Quantity,
    elsewhere: Mapping[str, Quantity] | None = None,
) -> Findings:
    """With the area, a Jsc for each Isc, an η for each Pmax, and η's coefficient for δ.

    `elsewhere` gives by key the irradiance of each result that was brought to one of its own.
    """
    if area is None:
        return findings
    levels = {each.key: _irradiance(each, target_irradiance) for each in findings.outputs}
    with located(area.where):
        added = list(_per_area(findings.outputs, area.quantity, levels | dict(elsewhere or {})))
    if not added:
        warn(
            f"The area is not used, because there is no current or power. Remove `{KEY}`.",
            code="key-unused",
        )
        return findings
    kinds, is_main = {_kind(each) for each in added}, bool(_main(added))
    own = Output("area", area.label, "A", area.quantity, is_main, holds_under=HoldsUnder("area"))
    first = [each for each in added if each.main and _kind(each) == "efficiency"]
    last = [each for each in added if not (each.main and _kind(each) == "efficiency")] + [own]
    return replace(
        findings,
        outputs=sorted([*first, *findings.outputs, *last], key=lambda each: not each.main),
        equations=[*findings.equations, *(text for k, text in _EQUATIONS.items() if k in kinds)],
        certified=[*_main(first), *(findings.certified or _main(findings.outputs)), *_main(last)],
    )


def _per_area(
    outputs: Sequence[Output], area: Quantity, levels: Mapping[str, Quantity | None]
) -> Iterator[Output]:
    by_kind = {kind: [each for each in outputs if _kind(each) == kind] for kind in _DERIVED}
    for each in by_kind["isc"]:
        # With a power, the efficiency is the answer, and the better test of the area.
        level = None if by_kind["pmax"] else levels[each.key]
        jsc = current_over_area(each.quantity, area, level)
        yield _derived(each, jsc, main=each.main and not by_kind["pmax"])
    for each in by_kind["pmax"]:
        if (level := levels[each.key]) is None:
            warn(
                "There is no efficiency, because the irradiance of the readings is not known. "
                "Give `test.irradiance`, a column of it, or `reference.calibrated_isc`.",
                code="no-efficiency",
            )
            return
        found = efficiency(each.quantity, area, level)
        yield replace(_derived(each, found, each.main), unit="%")
    # dη/dT holds under the lamp, so it gives way to a coefficient that was corrected to the target.
    is_main = _main(by_kind["delta"]) == ["delta"]
    for each in by_kind["delta"]:
        if is_convertible(each.quantity.units, "1/K"):
            yield _derived(each, each.quantity, main=each.main and each.key != "delta")
        elif (level := levels[each.key]) is not None:
            slope = _derived(each, efficiency_slope(each.quantity, area, level), is_main)
            label = slope.label.replace("absolute", "in percentage points")
            yield replace(slope, label=label, symbol="dη/dT")


def _derived(source: Output, value: Quantity, main: bool) -> Output:
    assert source.holds_under is not None
    kind, words = _DERIVED[source.holds_under.kind]
    label, symbol = source.label, source.symbol
    for old, new in words.items():
        label, symbol = label.replace(old, new), symbol.replace(old, new)
    before, _, after = source.key.rpartition(source.holds_under.kind)
    return Output(
        before + kind + after,
        f"{label}, divided by the area" if label == source.label else label,
        symbol,
        value,
        main,
        holds_under=replace(source.holds_under, kind=kind),
    )


def _main(outputs: Sequence[Output]) -> list[str]:
    return [each.key for each in outputs if each.main]


def _kind(output: Output) -> str | None:
    return None if output.holds_under is None else output.holds_under.kind


def _irradiance(output: Output, target: Quantity) -> Quantity | None:
    """The one that a result holds at. The target comes with its effects, as the result has them."""
    level = None if output.holds_under is None else output.holds_under.conditions.get("irradiance")
    if level is None or not isinstance(level.value, float):
        return None
    return target if level.agrees_with(corrected(target)) else with_unit(level.value, "W/m^2")
