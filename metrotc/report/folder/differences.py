"""Where a stored JSON result differs from a recomputed one.

Numbers and decisions are compared and other words are not, and what only the recomputed one has is
passed over, so that a later release can still confirm an earlier one's folder.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from metrotc.gum.rounding import last_place, round_to_uncertainty
from metrotc.report.folder.draws import beyond_their_error
from metrotc.report.folder.statements import first_few

SAMPLED = ("monte_carlo", "mcmc")
# Another processor or linear algebra library changes the last digits, and no more.
_OF_U, _OF_VALUE, _OF_A_RATIO = 1e-6, 1e-10, 1e-5
_OF_A_PROBABILITY = 0.05  # what other draws, or half of a stated digit, can move it by
_AMOUNTS = ("value", "u", "U", "mean", "interval")
_RATIOS = ("k", "dof", "en", "x", "probability", "draws")
_EXACT = ("unit", "x_unit", "validates_first_order", "converged")


def agree(stored: Any, computed: Any, value: Any, u: Any) -> bool:
    """Whether two amounts of a result with this value and u differ only by rounding."""
    return _close(stored, computed, 0.0, _OF_U * _largest(u) + _OF_VALUE * _largest(value))


def _largest(numbers: Any) -> float:
    return float(np.nan_to_num(np.abs(np.asarray(numbers, dtype=float))).max(initial=0.0))


def _close(stored: Any, computed: Any, relative: float, absolute: Any) -> bool:
    then, now = np.asarray(stored, dtype=float), np.asarray(computed, dtype=float)
    return then.shape == now.shape and np.allclose(then, now, relative, absolute, equal_nan=True)


@dataclass
class Comparison:
    """Holds a stored result against a recomputed one.

    Attributes:
        same_release: If not, budget rows may have other names.
        redrawn: Which of `SAMPLED` may have drawn other numbers from the same seed.
        by_chance: The keys of the results whose draws differ, but within their own error.
        refined: Of those that another release gives otherwise, but beyond the stated digits.
    """

    same_release: bool
    redrawn: Collection[str]
    by_chance: list[str] = field(default_factory=list)
    refined: list[str] = field(default_factory=list)

    def differences(self, stored: Mapping[str, Any], computed: Mapping[str, Any]) -> list[str]:
        said = []
        for part in ("results", "curves"):
            for key, entry in stored[part].items():
                if (own := computed[part].get(key)) is None:
                    said.append(f"The result {key} is stored, but the job does not give it.")
                elif found := self._of_result(key, entry, own):
                    said.append(f"The result {key} differs: {first_few(found)}.")
        then, now = stored["correlations"], computed["correlations"]
        if not (said or self.refined) and set(then["results"]) <= set(now["results"]):
            order = [now["results"].index(key) for key in then["results"]]
            matrix = np.asarray(now["matrix"], dtype=float)[np.ix_(order, order)]
            if not _close(then["matrix"], matrix, 0.0, _OF_A_RATIO):
                said.append("The correlations between the results differ.")
        return said

    def _of_result(self, key: str, stored: Mapping[str, Any], own: Mapping[str, Any]) -> list[str]:
        found = list(self._of_entry(stored, own, own["value"], own["u"]))
        if found and not self.same_release:
            if not _keeps_its_digits(stored, own):
                return [_change(stored, own)] if stored.get("U") and own.get("U") else found
            found = []
            self.refined.append(key)
        for kind in (kind for kind in SAMPLED if kind in stored):
            then, now = stored[kind], own.get(kind) or {}
            unequal = list(self._of_entry(then, now, own["value"], own["u"]))
            if unequal and now and kind in self.redrawn:
                beyond = beyond_their_error(then, now, own.get("dof"))
                unequal = [_described(name, then[name], now[name]) for name in beyond]
                if not unequal and key not in self.by_chance:
                    self.by_chance.append(key)
            found += [f"{kind} {text}" for text in unequal]
        return found + list(self._of_decision(stored, own))

    def _of_decision(self, stored: Mapping[str, Any], own: Mapping[str, Any]) -> Iterator[str]:
        then, now = (each.get("conformity") or {} for each in (stored, own))
        for key in ("decision", "rule"):
            if then.get(key) != now.get(key):
                yield _described(f"its {key} on conformity", then.get(key), now.get(key))
        is_redrawn = "monte_carlo" in stored and "monte_carlo" in self.redrawn
        leeway = _OF_A_RATIO if self.same_release and not is_redrawn else _OF_A_PROBABILITY
        for key, allowed in (("lower", 0.0), ("upper", 0.0), ("probability", leeway)):
            if then and now and not _close(then[key], now[key], _OF_VALUE, allowed):
                yield _described(f"the `{key}` of its conformity", then[key], now[key])

    def _of_entry(
        self, stored: Mapping[str, Any], computed: Mapping[str, Any], value: Any, u: Any
    ) -> Iterator[str]:
        for key, then in stored.items():
            now = computed.get(key)
            if key == "budget":
                rows, own = _contributions(then), _contributions(now or [])
                if self.same_release or not agree(_by_size(rows), _by_size(own), value, u):
                    for name in rows | own:
                        old, new = rows.get(name), own.get(name)
                        if not agree(old or 0.0, new or 0.0, value, u):
                            yield _described(f"budget contribution of {name[0]!r}", old, new)
            elif (
                (key in _AMOUNTS and not agree(then, now, value, u))
                or (key in _RATIOS and not _close(then, now, _OF_A_RATIO, 0.0))
                or (key in _EXACT and then != now)
            ):
                yield _described(key, then, now)


def _keeps_its_digits(stored: Mapping[str, Any], own: Mapping[str, Any]) -> bool:
    """Whether the value and its uncertainty round as before, or move by less than half a digit."""
    if stored.get("U") and own.get("U") and _statement(stored) == _statement(own):
        return True
    size = "U" if "U" in stored else "u"
    keys = ("value", size)
    then, now = ([np.asarray(each[key], dtype=float) for key in keys] for each in (stored, own))
    halves = [0.5 * 10.0 ** last_place(u) if u > 0 else 0.0 for u in then[1].flat]
    return (
        all(stored.get(key) == own.get(key) for key in ("unit", "x_unit"))
        and _close(stored.get("x"), own.get("x"), _OF_A_RATIO, 0.0)
        and all(
            _close(old, new, _OF_VALUE, np.reshape(halves, old.shape))
            for old, new in zip(then, now, strict=True)
        )
    )


def _statement(entry: Mapping[str, Any]) -> str:
    value, expanded = round_to_uncertainty(entry["value"], entry["U"])
    return f"({value} ± {expanded}) {entry['unit']}".removesuffix(" 1")


def _change(stored: Mapping[str, Any], own: Mapping[str, Any]) -> str:
    """Both statements, and how far apart they are, so that a laboratory can judge the change."""
    shift = abs(own["value"] - stored["value"]) / stored["U"]
    moved = f", which moves the value by {shift:.2f} of its old U" if shift >= 0.005 else ""
    return f"it was {_statement(stored)} and is now {_statement(own)}{moved}"


def _by_size(rows: Mapping[Any, Any]) -> list[Any]:
    return sorted(rows.values(), key=_largest)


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
