"""A result as strict JSON: unrounded, in coherent SI, with null for what is not finite."""

import json
import math
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from metrotc.errors import Notice, expect
from metrotc.gum.bayes.posterior import Posterior
from metrotc.gum.budget.budgets import BudgetRow
from metrotc.gum.montecarlo.evaluation import MonteCarlo
from metrotc.gum.montecarlo.summaries import Sample
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, conversion, convert, unit_symbol
from metrotc.report.provenance import provenance
from metrotc.results.findings import CurveOutput, Output
from metrotc.results.result import Result
from metrotc.results.shown_units import si_unit

FORMAT = 2
"""It has every key of format 1, and adds `holds_under`, `notices` and `missing_contributions`."""


def to_json(result: Result) -> str:
    """The result on one line, as `metrotc run --json` prints it."""
    return json.dumps(to_dict(expect(result, Result)), allow_nan=False)


def to_dict(result: Result) -> dict[str, Any]:
    findings = result.findings
    document = {
        "format": FORMAT,
        "job": str(result.path),
        "procedure": result.procedure,
        "title": result.title,
        "results": {output.key: _output(output, result) for output in findings.outputs},
        "correlations": {
            "results": [output.key for output in findings.outputs],
            "matrix": result.correlations,
        },
        "curves": {curve.key: _curve(curve, result) for curve in findings.curves},
        "conditions": dict(findings.conditions),
        "checks": findings.checks,
        "tables": {table.key: table for table in result.tables},
        "left_out": findings.left_out,
        "missing_contributions": [
            {"key": getattr(name, "key", None), "name": name, "on": getattr(name, "on", ())}
            for name in findings.left_out
        ],
        "conclusion": findings.conclusion,
        "uncertainty_stated": result.uncertainty_stated,
        "seed": result.seed,
        "warnings": result.warnings,
        "notes": result.notes,
        "notices": [
            {"level": level, "code": Notice(text).code or None, "text": text}
            for level, texts in (("warning", result.warnings), ("note", result.notes))
            for text in texts
        ],
        "provenance": provenance(result),
        **findings.extra,
        **({} if result.inference is None else {"mcmc": result.inference.extra}),
    }
    plain: dict[str, Any] = _strict(document)
    return plain


def _value(quantity: Quantity | None, unit: str) -> Any:
    return None if quantity is None else convert(nominal(quantity.m), quantity.units, unit)


def _output(output: Output, result: Result) -> dict[str, Any]:
    budget, unit = result.budgets[output.key], si_unit(output.quantity)
    entry = {
        "label": output.label,
        "value": _value(budget.value, unit),
        "unit": unit,
        "u": _value(budget.u, unit),
        "dof": budget.dof,
        "k": budget.k,
        "U": _value(budget.U, unit),
        "probability": budget.probability,
        "holds_under": output.holds_under and output.holds_under.to_plain(),
        "budget": [_row(row, unit, result.inherited.get(row.id)) for row in budget.rows],
        **_sampled(output.key, unit, result),
    }
    if output.normalised_error:
        entry["en"] = result.normalised_error(output.key)
    if found := result.conformity.get(output.key):
        limits = {"lower": _value(found.lower, unit), "upper": _value(found.upper, unit)}
        entry["conformity"] = vars(found) | limits
    return entry


def _row(row: BudgetRow, unit: str, origin: str | None) -> dict[str, Any]:
    factor = conversion(row.contribution.units, unit)[0]
    entry = {
        "name": row.name,
        "contribution": row.contribution.m * factor,
        "share": row.share,
        "type": row.type,
        "distribution": row.distribution,
        "stated": row.stated,
        "u": row.u.m,
        "u_unit": unit_symbol(row.u.units) or "1",
        "sensitivity": row.sensitivity.m * factor,
        "dof": row.dof,
        "enters": row.enters,
        "id": row.id,
    }
    if origin:
        entry["from"] = origin
    if row.cases:
        entry |= {"case": row.case, "cases": {k: size * factor for k, size in row.cases.items()}}
    return entry


def _curve(curve: CurveOutput, result: Result) -> dict[str, Any]:
    unit = si_unit(curve.y)
    return {
        "label": curve.label,
        "x_label": curve.x_label,
        "x": _value(curve.x, si_unit(curve.x)),
        "x_unit": si_unit(curve.x),
        "value": _value(curve.y, unit),
        "unit": unit,
        "u": _value(result.curve_u[curve.key], unit),
        "holds_under": curve.holds_under and curve.holds_under.to_plain(),
        **_sampled(curve.key, unit, result),
    }


def _sampled(key: str, unit: str, result: Result) -> dict[str, Any]:
    entry = {}
    if result.simulation is not None:
        entry["monte_carlo"] = _monte_carlo(result.monte_carlo[key], unit)
        entry["monte_carlo"]["budget"] = [
            {"name": name, "contribution": _value(spreads[key], unit)}
            for name, spreads in result.simulation.by_effect.values()
        ]
    if key in result.mcmc:
        entry["mcmc"] = _posterior(result.mcmc[key], unit)
    return entry


def _sample(sample: Sample, unit: str) -> dict[str, Any]:
    return {
        "mean": _value(sample.mean, unit),
        "u": _value(sample.u, unit),
        "interval": _value(sample.interval, unit),
        "shortest_interval": _value(sample.shortest_interval, unit),
        "probability": sample.probability,
        "draws": sample.draws,
        "non_finite": sample.non_finite,
    }


def _monte_carlo(sample: MonteCarlo, unit: str) -> dict[str, Any]:
    entry = _sample(sample, unit) | {"seed": sample.seed, "stable": sample.stable}
    if (validation := sample.validation) is not None:
        entry["equivalent_draws"] = sample.equivalent_draws
        entry["interval_errors"] = _value(sample.interval_errors, unit)
        entry["validates_first_order"] = validation.valid
        entry["validation"] = {
            "reason": validation.reason,
            "differences": _value(validation.differences, unit),
            "tolerance": _value(validation.tolerance, unit),
        }
    return entry


def _posterior(sample: Posterior, unit: str) -> dict[str, Any]:
    return _sample(sample, unit) | {
        "seed": sample.seed,
        "converged": sample.converged,
        "effective_draws": sample.effective_draws,
        "acceptance": sample.acceptance,
    }


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else _strict(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if is_dataclass(value) and not isinstance(value, type):
        return _strict(asdict(value))
    return value
