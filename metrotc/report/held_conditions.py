"""What each result holds under, in words, and which of a job's targets may stand beside it."""

from collections.abc import Sequence
from dataclasses import replace

from metrotc.results.conditions import TargetName
from metrotc.results.findings import CurveOutput, Output, Table, without_empty_columns

Stated = Sequence[Output | CurveOutput]

TITLE = "Conditions under which the results hold"
_COLUMNS = ("spectrum", "temperature", "irradiance")


def holds_under_table(results: Stated) -> Table | None:
    """Results with the same conditions share a row. None if no result records any."""
    held = [(_called(each), each.holds_under) for each in results if each.holds_under]
    groups: dict[tuple[str, ...], list[str]] = {}
    for name, own in held:
        if own.conditions:
            words = {key: each.in_words(key) for key, each in own.conditions.items()}
            cells = (*(words.get(key, "") for key in _COLUMNS), own.summary(_COLUMNS))
            groups.setdefault(cells, []).append(name)
    if not groups:
        return None
    headings = [*(name.capitalize() for name in _COLUMNS), "Further conditions"]
    rows = [
        ["; ".join(names), *(each or None for each in cells)] for cells, names in groups.items()
    ]
    table = without_empty_columns(Table("holds_under", TITLE, ["Result", *headings], rows))
    remarks = {
        "u is a standard uncertainty.": any(
            c.u for _, own in held for c in own.conditions.values()
        ),
        "A dash means that the result does not refer to that condition.": any(
            None in r for r in table.rows
        ),
    }
    caption = " ".join(text for text, applies in remarks.items() if applies)
    return replace(table, caption=caption)


def true_of(conditions: Sequence[tuple[str, str]], results: Stated) -> list[tuple[str, str]]:
    """A procedure's conditions, without each target that these results were not brought to."""
    held = [each.holds_under for each in results if each.holds_under]

    def is_true(name: str) -> bool:
        if not isinstance(name, TargetName) or not held:
            return True
        found = [own.conditions[name.key] for own in held if name.key in own.conditions]
        return bool(found) and all(
            each.basis == "corrected" and each.agrees_with(name.condition) for each in found
        )

    return [(name, text) for name, text in conditions if is_true(name)]


def _called(result: Output | CurveOutput) -> str:
    return result.symbol if isinstance(result, Output) else result.label
