"""Which of the contributions that a procedure calls for are not in a job's budget."""

import re
from collections.abc import Collection, Iterable

from metrotc.errors import note
from metrotc.jobs.rows import Rows
from metrotc.jobs.sections import Row
from metrotc.results.contributions import Contribution, LeftOut


def missing_contributions(
    called_for: Iterable[Contribution], rows: Rows, uncertain: Collection[str]
) -> list[LeftOut]:
    """`uncertain` are the keys of the inputs that have an uncertainty, from a row or their own."""
    checklist, reaching = list(called_for), rows.reaching()

    def is_there(item: Contribution) -> bool:
        if not item.row_names and any(key.endswith(item.on) for key in uncertain):
            return True
        return any(_stands_for(row, keys, item) for row, keys in reaching)

    lacking = [item for item in checklist if not is_there(item)]
    for row, keys in reaching:
        if any(_stands_for(row, keys, item) for item in checklist):
            continue
        if open_here := [item.key for item in lacking if _acts_on(keys, item)]:
            note(
                f"The budget entry {row.name!r} does not say which contribution it is. If it is "
                f'one of {", ".join(open_here)}, add a line like covers = "{open_here[0]}" to it.',
                code="row-not-assigned",
            )
    return [
        LeftOut(item.name, item.key, tuple(key for key in rows.offered if key.endswith(item.on)))
        for item in lacking
    ]


def _acts_on(keys: list[str], item: Contribution) -> bool:
    return any(key.endswith(item.on) for key in keys)


def _stands_for(row: Row, keys: list[str], item: Contribution) -> bool:
    if row.covers is not None:
        return item.key in row.covers or item.name in row.covers
    if not _acts_on(keys, item):
        return False
    if not item.row_names or (item.any_common and not row.varies_with):
        return True
    name = " ".join(re.split(r"[\W_]+", row.name.casefold()))
    return any(re.search(rf"\b{phrase}", name) for phrase in item.row_names)
