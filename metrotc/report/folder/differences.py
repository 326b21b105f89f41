"""Where a stored JSON result differs from a recomputed one.

Numbers are compared and words are not, and what only the recomputed one has is passed over, so
that a later release can still confirm an earlier one's folder.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

# Another processor or linear algebra library changes the last digits, and no more.
_OF_U, _OF_VALUE, _OF_A_RATIO = 1e-6, 1e-10, 1e-5
_AMOUNTS = ("value", "u", "U", "mean", "interval")
_RATIOS = ("k", "dof", "en", "x", "probability", "draws")
_EXACT = ("unit", "x_unit", "validates_first_order", "converged")


def agree(stored: Any, computed: Any, value: Any, u: Any) -> bool:
    """Whether two amounts of a result with this value and u differ only by rounding."""
    return _close(stored, computed, 0.0, _OF_U * _largest(u) + _OF_VALUE * _largest(value))


def _largest(numbers: Any) -> float:
    return float(np.nan_to_num(np.abs(np.asarray(numbers, dtype=float))).max(initial=0.0))


def _close(stored: Any, computed: Any, relative: float, absolute: float) -> bool:
    then, now = np.asarray(stored, dtype=float), np.asarray(computed, dtype=float)
    return then.shape == now.shape and np.allclose(then, now, relative, absolute, equal_nan=True)


def result_differences(stored: Mapping[str, Any], computed: Mapping[str, Any]) -> Iterator[str]:
    for part in ("results", "curves"):
        for key, entry in stored[part].items():
            if (own := computed[part].get(key)) is None:
                yield f"The result {key} is stored, but the job does not give it."
            elif found := list(_entry_differences(entry, own, own["value"], own["u"])):
                more = f"; and {len(found) - 3} more" if len(found) > 3 else ""
                yield f"The result {key} differs: {'; '.join(found[:3])}{more}."
    then, now = stored["correlations"], computed["correlations"]
    if set(then["results"]) <= set(now["results"]):
        order = [now["results"].index(key) for key in then["results"]]
        matrix = np.asarray(now["matrix"], dtype=float)[np.ix_(order, order)]
        if not _close(then["matrix"], matrix, 0.0, _OF_A_RATIO):
            yield "The correlations between the results differ."


def _entry_differences(
    stored: Mapping[str, Any], computed: Mapping[str, Any], value: Any, u: Any
) -> Iterator[str]:
    for key, then in stored.items():
        now = computed.get(key)
        if key in ("monte_carlo", "mcmc"):
            yield from (f"{key} {text}" for text in _entry_differences(then, now or {}, value, u))
        elif key == "budget":
            rows, own = _contributions(then), _contributions(now or [])
            for name in rows | own:
                if not agree(rows.get(name, 0.0), own.get(name, 0.0), value, u):
                    yield _described(f"budget row {name[0]!r}", rows.get(name), own.get(name))
        elif (
            (key in _AMOUNTS and not agree(then, now, value, u))
            or (key in _RATIOS and not _close(then, now, _OF_A_RATIO, 0.0))
            or (key in _EXACT and then != now)
        ):
            yield _described(key, then, now)


def _contributions(rows: list[Mapping[str, Any]]) -> dict[tuple[str, int], Any]:
    """By name and rank among rows of that name. Rows of equal size may come in any order."""
    found: dict[tuple[str, int], Any] = {}
    for row in rows:
        rank = sum(name == row["name"] for name, _ in found)
        found[row["name"], rank] = row["contribution"]
    return {name: size for name, size in found.items() if np.any(size)}


def _described(what: str, stored: Any, computed: Any) -> str:
    if np.size(stored) > 2 or np.size(computed) > 2:
        return f"{what} is not as stored"
    return f"{what} is stored as {_short(stored)}, and computed as {_short(computed)}"


def _short(value: Any) -> str:
    if isinstance(value, list):
        return " to ".join(map(_short, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
