"""The procedure `consensus`: one value from several values of the same quantity."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.units import Quantity, with_unit
from metrotc.jobs.fields import Value
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.needs import ANYTHING, COEFFICIENTS, FOLLOW_IRRADIANCE, Needs, contradictions
from metrotc.jobs.registry import Procedure
from metrotc.jobs.sections import Job
from metrotc.methods.consensus import Method, consensus
from metrotc.procedures.consensus.findings import consensus_findings
from metrotc.results.conditions import UNKNOWN, HoldsUnder, condition_name
from metrotc.results.findings import Findings


class ConsensusJob(Job):
    """One value from several values of the same quantity, and how each differs from it."""

    method: Method
    """How the values are combined. The weighted mean trusts the stated uncertainties. The other two
    methods add any spread that these do not explain."""
    values: dict[str, Value]
    """The values to combine: a quantity or an earlier result under each name. Budget entries act on
    `values.NAME`."""
    label: str | None = None
    """What the quantity is, in words."""
    unit: str | None = None
    """The unit to show. By default that of the first value."""


def evaluate(job: ConsensusJob, inputs: Inputs) -> Findings:
    recorded = {name: inputs.holds_under(f"values.{name}", v) for name, v in job.values.items()}
    held = {name: each for name, each in recorded.items() if each}
    if len({each.kind for each in held.values()}) > 1:
        kinds = ", ".join(f"{name} is {each.kind!r}" for name, each in held.items())
        raise InputError(f"values: these are not the same quantity: {kinds}. Check each `name`.")
    first = next(iter(held.values()), None)
    values: dict[str, Quantity] = {}
    for name, value in job.values.items():
        needs = ANYTHING
        if first and name in held:
            needs, held[name] = _converted(held[name], first)
        values[name] = inputs.quantity(f"values.{name}", value, None, needs=needs)
    with located(inputs.loaded.where("values")):
        found = consensus(values, method=job.method)
    if held and (unchecked := [name for name in values if name not in held]):
        note(
            f"The conditions of {', '.join(unchecked)} are not recorded. They are taken to be "
            "those of the other values.",
            code="conditions-not-recorded",
        )
    with located(inputs.loaded.where("unit")):
        return consensus_findings(
            found, job.method, inputs.given, _common(held), job.label, job.unit
        )


def _converted(own: HoldsUnder, first: HoldsUnder) -> tuple[Needs, HoldsUnder]:
    """What brings a value to the first one's conditions, and what it then holds under."""
    follows = {"temperature": COEFFICIENTS, "irradiance": FOLLOW_IRRADIANCE}
    wanted = {
        key: first.conditions[key]
        for key, kinds in follows.items()
        if own.kind in kinds
        and all(isinstance(each.conditions.get(key, UNKNOWN).value, float) for each in (own, first))
    }
    if not wanted:
        return ANYTHING, own
    settings = {key: with_unit(each.value, each.unit or "") for key, each in wanted.items()}
    return Needs(own.kind, **settings), replace(own, conditions={**own.conditions, **wanted})


def _common(held: Mapping[str, HoldsUnder]) -> HoldsUnder | None:
    """The conditions of the consensus. One in which the values differ is objected to."""
    if not held:
        return None
    conditions = dict(ChainMap(*(dict(each.conditions) for each in held.values())))
    for key, listed in contradictions(held).items():
        conditions[key] = UNKNOWN
        warn(
            f"The values do not hold for the same {condition_name(key)}: {listed}. They are not "
            "values of one quantity. Bring them to the same conditions first.",
            code="other-conditions",
        )
    return HoldsUnder(next(iter(held.values())).kind, conditions)


PROCEDURE = Procedure(ConsensusJob, evaluate)
