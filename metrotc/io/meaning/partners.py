"""The columns that go with a curve's values: its axis, its monitor, its temperature."""

from bisect import bisect

from metrotc.errors import note
from metrotc.io.names.roles import Match, fits
from metrotc.io.options import FileOptions, as_list
from metrotc.io.tables.table import Column, Table, ask_for_column, listed

MEAN = frozenset({"mean", "avg", "average"})


def given_columns(table: Table, options: FileOptions, role: str) -> list[Column]:
    """The columns that the settings give for a role."""
    return [table.column(key) for key in as_list(options.columns.get(role))]


def condition_columns(table: Table, options: FileOptions, role: str) -> list[Column]:
    """The columns given or plainly named for a condition; failing those, for its set point."""
    columns = given_columns(table, options, role)
    for name in (role, f"set_{role}"):
        columns = columns or [c for c in table.holding(name) if c.heading.match == Match.PLAIN]
    return columns


def without_their_mean(columns: list[Column], origin: str) -> list[Column]:
    """Beside the curves that it sums up, an average would pass for one more measurement."""
    means = [c for c in columns if MEAN.intersection(c.heading.words) and not c.heading.temperature]
    if len(means) != 1 or sum(c.heading.unit == means[0].heading.unit for c in columns) < 3:
        return columns
    note(f"{origin}, {means[0]}: an average of other columns; not used.", code="column-unused")
    return [column for column in columns if column not in means]


def axis_of(column: Column, axes: list[Column], values: list[Column]) -> Column:
    """The axis on its left, or on its right in a table that starts with values."""
    if len(axes) == len(values) > 1 and axes[-1].number < values[0].number:
        return axes[values.index(column)]  # All the axes, then all the values.
    position = bisect(axes, column.number, key=lambda axis: axis.number)
    starts_with_values = (
        len(axes) > 1 and values[0].number < axes[0].number and len(values) >= len(axes)
    )
    return axes[min(position, len(axes) - 1) if starts_with_values else max(position - 1, 0)]


def partner(
    column: Column, values: list[Column], partners: list[Column], role: str
) -> Column | None:
    """The column of a role that goes with a curve: the only one, or its own."""
    partners = [p for p in partners if p not in values and not p.is_blank.all()]
    if role == "bias_current":
        partners = [p for p in partners if p.heading.unit is None or fits(role, p.heading.unit)]
    if len(partners) <= 1:
        return partners[0] if partners else None
    temperature = column.heading.temperature
    same = [p for p in partners if temperature and p.heading.temperature == temperature]
    if len(same) == 1:
        return same[0]
    if len(partners) == len(values):
        return partners[values.index(column)]
    finding = f"{listed(partners)} could each be the {role.replace('_', ' ')} of {column}."
    raise ask_for_column(finding, f"columns.{role}", partners)
