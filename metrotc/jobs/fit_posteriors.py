"""What MCMC has learnt of fits against temperature, in a laboratory's words and units."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.bayes.components import Component
from metrotc.gum.bayes.fits import fits_behind
from metrotc.gum.bayes.learning import Learnt
from metrotc.gum.bayes.summary import unique_names, verdict
from metrotc.gum.budget.coverage import COVERAGE
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.montecarlo.summaries import symmetric_interval
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import convert, is_convertible, unit_symbol
from metrotc.results.findings import Findings

_UNSTATED = {
    "scale": "monitor drift",
    "x": "temperature error",
    "shape": "reproducibility of the curves' shape",
}


@dataclass(frozen=True)
class Size:
    """The posterior of one kind of error's standard uncertainty.

    Attributes:
        stated: The budget's, in `unit`; None where it has no row.
        chain: In `unit`; or in times the stated size where rows in several units share it.
        prior: The factor within which the stated size was believed.
        contradiction: "larger" or "smaller" where the data contradict the budget.
    """

    name: str
    stated: float | None
    unit: str
    chain: Array
    prior: float
    contradiction: str | None = None

    @property
    def median(self) -> float:
        return float(np.median(self.chain))

    @property
    def interval(self) -> Array:
        return symmetric_interval(self.chain.reshape(-1), COVERAGE)

    def as_data(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "unit": self.unit or "1",
            "stated": self.stated,
            "median": self.median,
            "interval": self.interval,
            "prior_factor": self.prior,
            "contradiction": self.contradiction,
        }


@dataclass(frozen=True)
class FitPosterior:
    """The posterior of fits through the same readings.

    Attributes:
        celsius: The readings' temperatures as read; None if x is something else.
        columns: What each of a few lines is a fit of, where that is known.
    """

    name: str
    learnt: Learnt
    celsius: Array | None
    columns: Mapping[int, str]

    @property
    def temperature_corrections(self) -> Array | None:
        return None if self.celsius is None else self.learnt.x_corrections()

    def sizes(self) -> list[Size]:
        hierarchy = self.learnt.hierarchy
        priors = dict(zip(hierarchy.components, hierarchy.factors.tolist(), strict=True))
        return [
            (_stated if component.reaches else self._unstated)(component, chain, priors[component])
            for component, chain in self.learnt.named_sizes()
        ]

    def _unstated(self, component: Component, chain: Array, prior: float) -> Size:
        if component.role in ("x", "curvature") and self.celsius is None:
            return Size(component.name, None, "", chain, prior)
        name = _UNSTATED.get(component.role, component.name.removeprefix("unstated "))
        if component.line is not None and component.line in self.columns:
            name = f"noise of {self.columns[component.line]}"
        if component.role in ("x", "curvature"):
            return Size(name, None, "K", chain, prior)
        return Size(name, None, "%", 100 * chain, prior)

    def chains(self) -> dict[str, Array]:
        """The sizes that emcee sampled, as the logarithms that it sampled."""
        return unique_names(
            (f"log₁₀ {size.name}" + (f" ({size.unit})" if size.unit else ""), np.log10(size.chain))
            for size in self.sizes()
            if size.prior > 1
        )


def _stated(component: Component, chain: Array, prior: float) -> Size:
    squares = defaultdict(list)
    for cause in component.causes:
        squares[cause.name].append(cause.u**2)
    # Rows add in quadrature; effects of one name are one row, brought by each reading in turn.
    total = float(np.sqrt(sum(np.mean(own) for own in squares.values())))
    unit, *others = {cause.unit for cause in component.causes}
    u, symbol = (1.0, "× stated") if others else (total, unit_symbol(unit))
    return Size(component.name, u, symbol, u * chain, prior, verdict(chain))


def named_fits(learnt: Sequence[Learnt], findings: Findings) -> list[FitPosterior]:
    """The fits under the names that the procedure gave them."""
    lines, found = findings.lines, []
    for number, own in enumerate(learnt, 1):
        steps = {id(fit.estimator) for fit in own.fits}
        named = {name: line for name, line in lines.items() if _estimator_id(line) in steps}
        celsius = None
        if named:
            line = next(iter(named.values()))
            if is_convertible(line._units[0], "K"):
                celsius = convert(nominal(line._fit.x).mean(axis=1), line._units[0], "degC")
        name = ", ".join(named) or f"fit {number}"
        found.append(FitPosterior(name, own, celsius, _columns(own, findings)))
    return found


def _estimator_id(line: Line) -> int | None:
    fits = fits_behind([line._fit.parameters])
    return id(fits[-1].estimator) if fits else None


def _columns(learnt: Learnt, findings: Findings) -> dict[int, str]:
    """The label of the curve that each line's readings are a multiple of."""
    if learnt.fits[0].is_spectrum:
        return {}
    columns = np.hstack([nominal(fit.y) for fit in learnt.fits]).T
    curves = [(curve.label, nominal(curve.y.m)) for curve in findings.curves]
    return {
        line: label
        for line, y in enumerate(columns)
        for label, curve in curves
        if curve.shape == y.shape and np.allclose(y * curve[0], curve * y[0], 1e-12, 0)
    }
