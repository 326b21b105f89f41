"""A `Result` from any quantities, without a job file."""

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np

from metrotc.errors import InputError, expect, located, suggestion
from metrotc.gum.archive import dumps
from metrotc.gum.quantities import QuantityLike, require_finite, split
from metrotc.gum.uncertain import Uncertain, nominal
from metrotc.gum.units import (
    Quantity,
    is_logarithmic,
    unit_name,
    unit_symbol,
    with_symbol,
    with_unit,
)
from metrotc.jobs.runner import Progress, run_job
from metrotc.methods.checks import Check
from metrotc.results.conditions import HoldsUnder
from metrotc.results.findings import condition
from metrotc.results.result import FROM_QUANTITIES, Result

_Path = str | os.PathLike[str]


def make_result(
    quantities: Mapping[str, QuantityLike | tuple[QuantityLike, QuantityLike]],
    *,
    title: str = "Results",
    labels: Mapping[str, str | tuple[str, str]] | None = None,
    method: str = "",
    equations: Sequence[str] = (),
    conditions: Mapping[str, str | Quantity] | None = None,
    holds_under: Mapping[str, HoldsUnder] | None = None,
    checks: Iterable[Check] = (),
    warnings: Iterable[object] = (),
    specifications: Iterable[Mapping[str, Any]] = (),
    files: Iterable[_Path] = (),
    certificate: Mapping[str, Any] | None = None,
    include: Iterable[_Path] = (),
    monte_carlo: int | Literal["auto"] | None = None,
    mcmc: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Result:
    """Turn quantities of any dimension into a `Result`, for every report and a certificate.

    The arguments from `monte_carlo` on are those of `run_job`.

    Args:
        quantities: By key, which is also the symbol. A curve is a pair (x, y) of arrays; an array
            alone is numbered from 1. Each is shown in the unit that it has.
        title: The heading of the reports.
        labels: A result's name in words, by its key. For a curve, the names of (x, y).
        method: The method in a sentence or two.
        equations: As plain text, in which `x_0` and `I_{R,cal}` have subscripts.
        conditions: What all the results hold under, by name, such as {"Temperature": "23 °C"}.
        holds_under: A result's own conditions by its key, as `metrotc.extension.HoldsUnder`.
            Unlike `conditions`, these are checked by a later job that takes the result.
        checks: The requirements of the method, as `metrotc.extension.Check` or from the `checks`
            of a method's result. Those of `quantities`, if it has any, are always stated.
        warnings: What the reader must be told: text, or what `warnings.catch_warnings` recorded.
        specifications: The keys of a `[[specification]]` table, for each decision to be made.
        files: The data files that the quantities came from, to be copied and listed.
        certificate: The keys of a job's `[certificate]` table.
        include: Job files that hold a part of that table, such as the laboratory's.

    Returns:
        The quantities with their budgets and correlations. They stay correlated with the
        originals.

    Examples:
        >>> make_result({"Eg": "1.1242(6) eV", "p": "101.32(5) kPa"}, title="Silicon")
        Silicon
          Eg = (1.1242 ± 0.0012) eV
          p = (101.32 ± 0.10) kPa
    """
    if not isinstance(quantities, Mapping) or not quantities:
        raise InputError('give the quantities by name, such as {"Isc": current}.')
    if isinstance(quantities, Result):
        raise InputError("this is a Result already. Give it to `write_output` as it is.")
    labels, holds_under = labels or {}, holds_under or {}
    for key in (*labels, *holds_under):
        if key not in quantities:
            raise InputError(f"there is no result {key!r}. {suggestion(key, quantities)}")
    values: dict[str, Quantity] = {}
    results: list[dict[str, Any]] = []
    for key, value in quantities.items():
        if not isinstance(key, str) or not key.strip():
            raise InputError(f"a result's key is its name as text, not {key!r}.")
        with located(key):
            x, values[key] = _scalar_or_curve(value, key)
            results.append({"key": key, **_names(labels.get(key, key), is_curve=x is not None)})
            if key in holds_under:
                results[-1]["holds_under"] = expect(holds_under[key], HoldsUnder).to_plain()
        if x is not None:
            results[-1]["x"] = name = _unused(f"x of {key}", {*quantities, *values})
            values[name] = x
    job = {
        "procedure": FROM_QUANTITIES,
        "title": title,
        "include": _listed(include),
        "archive": dumps(values).encode(),
        "results": results,
        "method": method,
        "equations": _listed(equations),
        "conditions": {name: _in_words(name, each) for name, each in (conditions or {}).items()},
        "checks": _checks([*getattr(quantities, "checks", ()), *checks]),
        "warnings": [_warning(each) for each in _listed(warnings)],
        "specification": list(specifications),
        "sources": _listed(files),
        "certificate": certificate,
    }
    try:
        return run_job(
            job,
            monte_carlo=monte_carlo,
            mcmc=mcmc,
            seed=seed,
            workers=workers,
            executor=executor,
            progress=progress,
        )
    except InputError as error:
        lines = (line.removeprefix("job: ") for line in str(error).split("\n"))
        raise InputError("\n".join(lines)) from None


def _scalar_or_curve(value: Any, key: str) -> tuple[Quantity | None, Quantity]:
    """(x, y), where a scalar has no x."""
    if isinstance(value, tuple):
        if len(value) != 2:
            raise InputError("a curve is a pair (x, y) of arrays.")
        x, y = _quantity(value[0], f"x of {key}"), _quantity(value[1], key)
        if x.ndim != 1 or x.m.shape != y.m.shape or not x.m.size:
            raise InputError(
                f"a curve is a pair (x, y) of arrays of one length, but these have the shapes "
                f"{x.m.shape} and {y.m.shape}. A value with its uncertainty is written like "
                '"1.124(2) eV".'
            )
        return x, y
    y = _quantity(value, key)
    if y.ndim > 1 or not y.m.size:
        raise InputError(f"an array of the shape {y.m.shape} is not a curve. Give each row a key.")
    return (with_unit(np.arange(1.0, y.m.size + 1), "") if y.ndim else None), y


def _quantity(value: QuantityLike, name: str) -> Quantity:
    number, unit = split(value, name)
    if not number.ndim or not np.isfinite(nominal(number)).any():  # a curve may have gaps
        require_finite(number)
    if is_logarithmic(unit):
        raise InputError(
            f"{unit_symbol(unit)} is a logarithmic unit, in which no budget can be converted to "
            "the SI. Give the linear quantity."
        )
    return with_unit(number, unit)


def _names(label: str | tuple[str, str], is_curve: bool) -> dict[str, str]:
    if isinstance(label, str):
        return {"label": label, "x_label": "x"} if is_curve else {"label": label}
    if not is_curve or not isinstance(label, tuple) or len(label) != 2:
        raise InputError("a label is text. For a curve it may be a pair: the names of x and y.")
    return {"label": label[1], "x_label": label[0]}


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "'"
    return name


def _in_words(name: str, setting: str | Quantity) -> str:
    if isinstance(setting, str):
        return setting
    with located(f"conditions: {name}"):
        number, unit = split(setting)
        if number.ndim:
            raise InputError("give one value, or describe the range in words.")
        if isinstance(number, Uncertain):
            return condition(with_unit(number, unit), unit_name(unit))
        return with_symbol(f"{float(number):.12g}", unit)


def _checks(checks: Iterable[Check]) -> list[dict[str, Any]]:
    given = list(checks)
    if not all(isinstance(check, Check) for check in given):
        raise InputError("checks: each is a metrotc.extension.Check(name, met, detail).")
    return [{"name": each.name, "met": each.met, "detail": each.detail} for each in given]


def _warning(given: object) -> dict[str, str]:
    message = getattr(given, "message", given)
    return {"text": str(message), "code": str(getattr(message, "code", ""))}


def _listed(items: Iterable[Any] | _Path) -> list[Any]:
    return [items] if isinstance(items, str | os.PathLike) else list(items)
