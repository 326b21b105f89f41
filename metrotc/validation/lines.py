"""The worked straight lines of ISO/TS 28037, and Pearson's data with York's weights."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from metrotc.gum.effects import Effect
from metrotc.gum.fitting.straight_lines import Line, fit_line
from metrotc.gum.inputs import measured
from metrotc.gum.propagation import covariance
from metrotc.gum.propagation import standard_uncertainty as u
from metrotc.gum.units import Quantity
from metrotc.validation.figure import Figure, figure

_CONVENTION = "the standard linearises at the fitted points; we propagate through the estimator"


def _points(values: Any, sizes: Any) -> Quantity:
    if np.ndim(sizes) == 2:
        return measured(values, Effect("errors", covariance=sizes))
    return measured(values, Effect("errors", sizes, varies_with=["reading"]))


def _line_figures(
    source: str, line: Line, published: str, uncertain_x: bool = False
) -> Iterator[Figure]:
    """`published` lists a, b, u(a), u(b), cov(a, b) and χ², with a dash for any not given."""
    a, b = line.intercept, line.slope
    ours = {
        "a": a,
        "b": b,
        "u(a)": u(a),
        "u(b)": u(b),
        "cov(a, b)": covariance(a, b),
        "χ²": line.chi2,
    }
    for (name, value), text in zip(ours.items(), published.split(), strict=True):
        if text == "-":
            continue
        other_convention = uncertain_x and name.endswith(")")
        share = 0.02 if name.startswith("cov") else 0.01
        yield figure(
            source,
            name,
            text,
            value,
            (share * abs(float(text)), _CONVENTION) if other_convention else None,
        )


def _stated(x: Any, y: Any) -> Line:
    return fit_line(x, y, scatter="ignore")


def pearson_york() -> Iterator[Figure]:
    x = [0.0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4]
    y = [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5]
    x_weights = np.array([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1])
    y_weights = np.array([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500])
    line = _stated(_points(x, x_weights**-0.5), _points(y, y_weights**-0.5))
    source = "Pearson-York (Neri 1989, Kalantar 1992)"
    yield from _line_figures(source, line, "5.47991022 -0.480533407 0.29193 0.057617 -0.0162 -")
    yield figure(source, "χ²/8", "1.4833", np.divide(np.asarray(line.chi2), line.dof))


def iso_28037() -> Iterator[Figure]:
    six, source = np.arange(1.0, 7.0), "ISO/TS 28037, "
    line = _stated(six, _points([3.3, 5.6, 7.1, 9.3, 10.7, 12.1], 0.5))
    yield from _line_figures(
        source + "6.3, equal weights", line, "1.867 1.757 0.465 0.120 -0.050 1.665"
    )

    line = _stated(six, _points([3.2, 4.3, 7.6, 8.6, 11.7, 12.8], [0.5, 0.5, 0.5, 1, 1, 1]))
    yield from _line_figures(
        source + "6.3, unequal weights", line, "0.885 2.057 0.530 0.178 -0.082 4.131"
    )

    x = _points([1.2, 1.9, 2.9, 4.0, 4.7, 5.9], 0.2)
    line = _stated(x, _points([3.4, 4.4, 7.2, 8.5, 10.8, 13.5], [0.2, 0.2, 0.2, 0.4, 0.4, 0.4]))
    yield from _line_figures(
        source + "7.4", line, "0.5788 2.1597 0.4764 0.1355 -0.0577 2.743", True
    )

    blocks = np.kron(np.diag([1.0, 4.0]), np.ones((5, 5))) + np.eye(10)
    y = _points([1.3, 4.1, 6.9, 7.5, 10.2, 12.0, 14.5, 17.1, 19.5, 21.0], blocks)
    line = _stated(np.arange(1.0, 11.0), y)
    yield from _line_figures(source + "9", line, "-0.6456 2.2014 1.2726 0.2015 - 2.07395")

    # Each x is a sum of some of three standards, with an error of its own on top.
    parts = np.array([[1, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1], [1, 1, 1]])
    x_covariance = parts @ np.diag([0.25, 1, 1]) @ parts.T + 0.25 * np.eye(7)
    x = _points([50.4, 99.0, 149.9, 200.4, 248.5, 299.7, 349.1], x_covariance)
    y = _points([52.3, 97.8, 149.7, 200.1, 250.4, 300.9, 349.2], 4 * np.eye(7) + 1)
    yield from _line_figures(
        source + "10", _stated(x, y), "0.3424 1.0012 2.0569 0.0090 -0.0129 1.772", True
    )

    line = fit_line(six, [3.014, 5.225, 7.004, 9.061, 11.201, 12.762])
    yield from _line_figures(source + "annex E", line, "1.172 1.964 0.159 0.041 -0.006 -")
