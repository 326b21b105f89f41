"""A job's budget rows, turned into effects for each input that they name."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from metrotc.errors import InputError, located, suggestion, warn
from metrotc.gum.effects import Effect
from metrotc.jobs.fields import SizeTable
from metrotc.jobs.loading import LoadedJob
from metrotc.jobs.sections import Row

SizeReader: TypeAlias = Callable[[str, SizeTable], dict[str, Any]]
"""Reads a size that is tabulated under "u", "U" or "half_width":

{"size": …}, with "at" if it has a grid, or {"covariance": …}.
"""


@dataclass
class BoundRow:
    """A row with its identity, and the inputs that it has not yet reached."""

    row: Row
    id: str
    where: str
    name: str
    waiting: set[str] = field(default_factory=set)

    def effect(self, read_size: SizeReader) -> Effect:
        row = self.row
        sizes: dict[str, Any] = {"u": row.u, "U": row.U, "half_width": row.half_width}
        with located(self.where):
            for key, size in list(sizes.items()):
                if isinstance(size, SizeTable):
                    with located(f"effect {row.name!r}: {key}"):
                        if size.covariance is not None and key != "u":
                            raise InputError("a covariance matrix is given under `u`.")
                        table = read_size(key, size)
                    sizes |= {key: table.pop("size", None), **table}
            return Effect(
                self.name,
                **sizes,
                k=row.k,
                about=row.about,
                distribution=row.distribution,
                dof=math.inf if row.dof is None else row.dof,
                type=row.type,
                varies_with=row.varies_with,
                correlation_length=row.correlation_length,
                correlation=row.correlation,
                id=self.id,
            )


class Rows:
    """The rows of one job, and those that an enclosing job sends into it under a prefix."""

    def __init__(
        self, loaded: LoadedJob, fingerprint: str, outer: "tuple[Rows, str] | None" = None
    ) -> None:
        self.own = [
            BoundRow(row, row.id or f"{fingerprint}-row{i + 1}", loaded.where_row(i), row.name)
            for i, row in enumerate(loaded.job.uncertainty)
        ]
        for bound in self.own:
            if not bound.row.on:
                raise InputError(f"{bound.where} {bound.row.name!r}: `on` names no input.")
            bound.waiting.update(bound.row.on)
        _warn_of_repeats([bound.row for bound in self.own])
        self._outer = outer
        self.offered: dict[str, None] = {}

    def on(self, key: str) -> list[BoundRow]:
        """The rows that act on an input. Asking also makes the input known."""
        self.offered[key] = None
        found = [bound for bound in self.own if key in bound.row.on]
        for bound in found:
            bound.waiting.discard(key)
        if self._outer is not None:
            rows, prefix = self._outer
            found += rows.on(f"{prefix}.{key}")
        ids = [bound.id for bound in found]
        for bound in found:
            if ids.count(bound.id) > 1:
                raise InputError(
                    f"{bound.where} {bound.row.name!r}: two budget entries with the id "
                    f"{bound.id!r} act on {key}, which would count one error twice. Remove one."
                )
        return found

    def reaching(self) -> list[tuple[Row, list[str]]]:
        """Every row that acts on this job, with the inputs that it names here."""
        rows = [(bound.row, bound.row.on) for bound in self.own]
        if self._outer is not None:
            outer, prefix = self._outer
            for row, keys in outer.reaching():
                inner = [key.split(".", 1)[1] for key in keys if key.startswith(f"{prefix}.")]
                rows += [(row, inner)] if inner else []
        return rows

    def require_all_used(self) -> None:
        for bound in self.own:
            for key in sorted(bound.waiting):
                raise InputError(
                    f"{bound.where} {bound.row.name!r}: `on` names {key!r}, which is not an input "
                    f"of this job. {suggestion(key, self.offered)}"
                )


def _warn_of_repeats(rows: Sequence[Row]) -> None:
    """Two rows of one name on one input are far more often a paste than two errors."""
    seen = Counter(
        (" ".join(row.name.casefold().split()), key) for row in rows for key in {*row.on}
    )
    for row in rows:
        for key in row.on:
            if (count := seen.pop((" ".join(row.name.casefold().split()), key), 0)) > 1:
                warn(
                    f"The budget entry {row.name!r} is given {count} times for {key}, and each "
                    "one is counted. Remove the copy, or give different errors different names.",
                    code="repeated-row",
                )
