"""A result: the one object from which every report format is made."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from metrotc.gum.arrays import Array
from metrotc.gum.bayes.posterior import Posterior
from metrotc.gum.budget.budgets import Budget, normalised_error
from metrotc.gum.montecarlo.evaluation import MonteCarlo
from metrotc.gum.named_results import NamedQuantities
from metrotc.gum.units import Quantity
from metrotc.methods.conformity import Conformity
from metrotc.results.charts.chart import Chart
from metrotc.results.conditions import HoldsUnder
from metrotc.results.findings import CurveOutput, Findings, Output, Table
from metrotc.results.passed_on import archive_with_curves
from metrotc.results.record import Record

FROM_QUANTITIES = "quantities"
"""The procedure of a result that `make_result` made."""


@dataclass(frozen=True)
class Simulation:
    """A job's Monte Carlo run.

    Attributes:
        requested: The number of draws that was asked for, or "auto".
        results: By the key of each output and each curve.
        by_effect: For each effect's id, its name and the spread of each output and curve with
            that effect alone drawn; None for a distribution without a variance.
    """

    requested: int | str
    results: Mapping[str, MonteCarlo]
    by_effect: Mapping[str, tuple[str, Mapping[str, Quantity | None]]]


@dataclass(frozen=True)
class Inference:
    """A job's MCMC run.

    Attributes:
        results: By the key of each output and each curve.
        tables: What the data say beside what the budget claimed, and the chains' diagnostics.
        charts: Makes further figures.
        chains: For each fit, each sampled unknown's chain, with shape (steps, walkers).
        extra: Further plain data for the JSON result.
    """

    results: Mapping[str, Posterior]
    tables: Sequence[Table] = ()
    charts: Callable[[], Sequence[Chart]] = tuple
    chains: Mapping[str, Mapping[str, Array]] = field(default_factory=dict)
    extra: Mapping[str, Any] = field(default_factory=dict)


_Part = TypeVar("_Part", Findings, Inference)


def _with_charts_made(part: _Part) -> _Part:
    return replace(part, charts=partial(list, list(part.charts())))


@dataclass(frozen=True, eq=False, repr=False)
class Result(NamedQuantities):
    """What `run_job` and `make_result` return: a mapping, where `result["isc"]` is a Quantity.

    It holds a copy of its input files, so reports can be written when those are gone. It can be
    pickled. Only its documented attributes are public.

    Attributes:
        procedure: The procedure's name.
        title: The job's title, or else the procedure's.
        budgets: The first-order budget of each scalar result.
        warnings: What may make a result wrong.
        notes: Decisions that were made on the way.
        conformity: The decision on each result that has a specification.
        seed: The seed of Monte Carlo and MCMC, where either was run.
    """

    procedure: str
    title: str
    # The job file, for messages.
    path: Path
    findings: Findings
    budgets: Mapping[str, Budget]
    # Between the outputs, in their order.
    correlations: Array
    # The standard uncertainty of each curve's y.
    curve_u: Mapping[str, Quantity]
    uncertainty_stated: bool
    # The SHA-256 of every file that was read, with the job file first.
    files: Mapping[Path, str]
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    record: Record = field(default_factory=Record)
    # The versions of metrotc, and of any package that added the procedure, that evaluated it.
    software: Mapping[str, str] = field(default_factory=dict)
    # The details of a certificate, under the keys of a job's table.
    certificate: Mapping[str, Any] | None = None
    # The words for each budget row that is named after a key, such as "test.isc".
    effect_names: Mapping[str, str] = field(default_factory=dict)
    # For the id of each effect that only an earlier result brought, the name of that result.
    inherited: Mapping[str, str] = field(default_factory=dict)
    # How many of the warnings concern the measurement, and not Monte Carlo or MCMC.
    measurement_warnings: int = 0
    seed: int | None = None
    simulation: Simulation | None = None
    inference: Inference | None = None
    conformity: Mapping[str, Conformity] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        """A function that makes charts cannot be pickled, but the charts can."""
        state = vars(self) | {"findings": _with_charts_made(self.findings)}
        return state | {"inference": self.inference and _with_charts_made(self.inference)}

    @property
    def quantities(self) -> dict[str, Quantity]:
        """Every result by its key: the scalars, then the curves."""
        scalars = {output.key: output.quantity for output in self.findings.outputs}
        return scalars | {curve.key: curve.y for curve in self.findings.curves}

    @property
    def monte_carlo(self) -> Mapping[str, MonteCarlo]:
        """Each result's Monte Carlo distribution; empty if that was not run."""
        return {} if self.simulation is None else self.simulation.results

    @property
    def mcmc(self) -> Mapping[str, Posterior]:
        """Each result's posterior; empty if MCMC was not run."""
        return {} if self.inference is None else self.inference.results

    @property
    def checks(self) -> dict[str, bool | None]:
        """Whether each requirement of the method is met; None where the data cannot show it."""
        return {check.name: check.met for check in self.findings.checks}

    @property
    def holds_under(self) -> dict[str, HoldsUnder]:
        """The kind and the conditions of each result that records them."""
        results: list[Output | CurveOutput] = [*self.findings.outputs, *self.findings.curves]
        return {each.key: each.holds_under for each in results if each.holds_under}

    @property
    def left_out(self) -> dict[str, str]:
        """The name of each contribution that the method calls for and the budget lacks, by key."""
        return {getattr(name, "key", name): str(name) for name in self.findings.left_out}

    @property
    def conclusion(self) -> str | None:
        """The sentence that ends the report, for a procedure that has one."""
        return self.findings.conclusion

    @property
    def tables(self) -> list[Table]:
        return [*self.findings.tables, *(self.inference.tables if self.inference else ())]

    @property
    def origin(self) -> dict[str, Any]:
        """What a later job is told of this one, when it takes a value from the archive."""
        details = self.certificate or {}
        name = f"“{self.title}”"
        if details.get("enabled", True) and details.get("number"):
            kind = "certificate" if details.get("authorised_by") else "draft certificate"
            name = f"{kind} {details['number']}"
        unmet = [f"Not met: {c.name} ({c.detail})." for c in self.findings.checks if c.met is False]
        gaps = {
            "left_out": [*map(str, self.findings.left_out)],
            "unchecked": [[c.name, c.detail] for c in self.findings.checks if c.met is None],
        }
        return {
            "name": name,
            "warnings": [*self.warnings[: self.measurement_warnings], *unmet],
            **{key: found for key, found in gaps.items() if found},
        }

    @property
    def beyond_verification(self) -> list[str]:
        # What a folder cannot show of this result, in sentences.
        if self.procedure != FROM_QUANTITIES:
            return []
        return [
            "The results were given by a program, not by a job file. Their values, budgets and "
            "draws were computed again from the recorded model. Whether that model and its input "
            "values are what was measured cannot be checked, since the program is not recorded."
        ]

    def failed_validation(self, key: str) -> MonteCarlo | None:
        # The Monte Carlo distribution, where it must stand in for the first-order interval.
        drawn = self.monte_carlo.get(key)
        if drawn is None or drawn.validation is None or drawn.validation.valid is not False:
            return None
        return drawn

    def archive(self) -> bytes:
        # What a later job reads.
        return archive_with_curves(
            self.quantities, self.findings.stored_conditions(), self.origin, self.findings.passed_on
        )

    def normalised_error(self, key: str) -> float | None:
        """E_n = |value|/U of a result that is a difference; None without an uncertainty."""
        return normalised_error(self.budgets[key])

    def __repr__(self) -> str:
        from metrotc.gum.budget.text import value_and_expanded

        lines = [
            f"  {output.key} = {value_and_expanded(self.budgets[output.key], output.shown_unit)}"
            for output in self.findings.outputs
        ]
        return "\n".join([self.title, *lines, *(f"Warning: {text}" for text in self.warnings)])
