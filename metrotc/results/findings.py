"""What a procedure hands back. Every report format shows these parts without knowing more."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from metrotc.gum.budget.budgets import budget_with
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.notation import as_typed
from metrotc.gum.rounding import significant, value_and_spread
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, conversion, convert, size_in, with_symbol
from metrotc.methods.checks import Check
from metrotc.results.charts.chart import Chart
from metrotc.results.conditions import HoldsUnder
from metrotc.results.passed_on import Curves
from metrotc.results.shown_units import peoples_unit as peoples_unit
from metrotc.results.shown_units import si_unit as si_unit


@dataclass(frozen=True)
class Output:
    """A scalar result.

    Attributes:
        key: Its name in JSON and in archives.
        label: Its name in words, such as "Short-circuit current at reference conditions".
        symbol: Such as "Isc" or "α".
        main: Whether it is the answer: reports lead with it, and a certificate states it.
        unit: The unit to show, where `peoples_unit` would not do.
        normalised_error: Report E_n = |value|/U with it.
        holds_under: What it is, and the conditions that it depends on. A later job checks them.
    """

    key: str
    label: str
    symbol: str
    quantity: Quantity
    main: bool = False
    unit: str | None = None
    normalised_error: bool = False
    holds_under: HoldsUnder | None = None

    @property
    def shown_unit(self) -> str:
        return self.unit or peoples_unit(self.quantity)


@dataclass(frozen=True)
class CurveOutput:
    """A result that is a curve, y against x. Both may be uncertain."""

    key: str
    label: str
    x_label: str
    x: Quantity
    y: Quantity
    x_unit: str
    y_unit: str
    holds_under: HoldsUnder | None = None


@dataclass(frozen=True)
class Number:
    """A cell of a table: a value in `unit`, with its expanded uncertainty if it has one."""

    value: float
    unit: str = ""
    U: float | None = None
    digits: int = 4
    k: float = field(default=2.0, compare=False, repr=False)

    @classmethod
    def of(cls, quantity: Quantity, unit: str | None = None, digits: int = 4) -> "Number":
        unit = peoples_unit(quantity) if unit is None else unit
        budget = budget_with(quantity)
        expanded = size_in(budget.U, unit)
        value = float(convert(nominal(quantity.m), quantity.units, unit))
        return cls(value, unit, expanded or None, digits, budget.k)

    def __str__(self) -> str:
        if not self.U:
            return with_symbol(significant(self.value, self.digits), self.unit)
        return value_and_spread(self.value, self.U, self.unit)


Cell: TypeAlias = str | int | Number | None


@dataclass(frozen=True)
class Table:
    """Further findings. An uncertainty in a cell is expanded, for 95.45 % coverage."""

    key: str
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""


def without_empty_columns(table: Table) -> Table:
    used = [i for i in range(len(table.headings)) if any(row[i] for row in table.rows)]
    rows = [[row[i] for i in used] for row in table.rows]
    return replace(table, headings=tuple(table.headings[i] for i in used), rows=rows)


@dataclass(frozen=True)
class Findings:
    """All that a procedure found.

    Attributes:
        title: The heading, where the job gives none.
        method: The method in a sentence or two, with its origin.
        equations: The measurement equations as plain text, which reports typeset. `x_0` and
            `I_{R,cal}` have subscripts. `a / b` is a fraction, and `a/b` stays on the line.
        conditions: What the results refer to and were measured at, as (name, text). A target's
            name is a `TargetName`, so that a certificate can leave out one that does not apply.
        charts: Makes the figures; it is called only where they are drawn.
        conclusion: A plain sentence that ends the report.
        left_out: The contributions that the method calls for and the budget lacks.
        lines: The fits against temperature behind the results, by name, for MCMC.
        certified: The keys that a certificate states by default, if not the main results'.
        passed_on: Responses and spectra by name, which a later job may take in place of a file.
        extra: Further plain data for the JSON result.
    """

    title: str
    method: str
    equations: Sequence[str]
    outputs: Sequence[Output]
    conditions: Sequence[tuple[str, str]] = ()
    curves: Sequence[CurveOutput] = ()
    checks: Sequence[Check] = ()
    tables: Sequence[Table] = ()
    charts: Callable[[], Sequence[Chart]] = tuple
    conclusion: str | None = None
    left_out: Sequence[str] = ()
    lines: Mapping[str, Line] = field(default_factory=dict)
    certified: Sequence[str] = ()
    extra: Mapping[str, Any] = field(default_factory=dict)
    passed_on: Mapping[str, Curves] = field(default_factory=dict)
    # The words for an effect that has the key of its input for a name.
    effect_names: Mapping[str, str] = field(default_factory=dict)

    def stored_conditions(self) -> dict[str, Any]:
        """What each result holds under, as an archive records it."""
        results: list[Output | CurveOutput] = [*self.outputs, *self.curves]
        return {each.key: each.holds_under.to_plain() for each in results if each.holds_under}

    def __getitem__(self, key: str) -> Quantity:
        return {output.key: output.quantity for output in self.outputs}[key]


class UncertainCondition(str):
    """A condition's text, with the `numbers` behind it: its value, U, k and SI unit."""

    numbers: tuple[float, float, float, str]


def condition(quantity: Quantity, unit: str) -> str:
    """A condition as text: as it was given if exact, otherwise with its expanded uncertainty."""
    number = Number.of(quantity, unit)
    if not number.U:
        return with_symbol(as_typed(number.value, 4), unit)
    text, coherent = UncertainCondition(number), si_unit(quantity)
    value, scale = convert(number.value, unit, coherent), conversion(unit, coherent)[0]
    text.numbers = float(value), number.U * scale, number.k, coherent
    return text
