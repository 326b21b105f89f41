"""The Monte Carlo examples of JCGM 101 section 9, with 95 % intervals from a million draws."""

from collections.abc import Iterator

import numpy as np

from metrotc.gum.effects import Effect
from metrotc.gum.inputs import correlated, measured
from metrotc.gum.montecarlo.evaluation import MonteCarlo, monte_carlo
from metrotc.gum.propagation import standard_uncertainty
from metrotc.gum.units import Quantity
from metrotc.validation.figure import Figure, figure

_RANDOM = "both values are random"


def _draw(result: Quantity) -> MonteCarlo:
    drawn: MonteCarlo = monte_carlo(result, 1_000_000, seed=1, probability=0.95)
    return drawn


def additive_model() -> Iterator[Figure]:
    for clause, distribution, sizes, u, end, tolerance in (
        ("9.2.2", "normal", (1, 1, 1, 1), "2.00", "3.92", 0.02),
        ("9.2.3", "rectangular", (1, 1, 1, 1), "2.00", "3.88", 0.02),
        ("9.2.4", "rectangular", (1, 1, 1, 10), "10.15", "17.0", 0.05),
    ):
        terms = [measured(0, Effect("x", size, distribution=distribution)) for size in sizes]  # type: ignore[arg-type]
        drawn, source, allowing = _draw(sum(terms)), f"JCGM 101, {clause}", (tolerance, _RANDOM)
        yield figure(source, "u", u, drawn.u, allowing)
        yield figure(source, "lower end", f"-{end}", drawn.interval[0], allowing)
        yield figure(source, "upper end", end, drawn.interval[1], allowing)


def mass_calibration() -> Iterator[Figure]:
    def density(value: float, half_width: float) -> Quantity:
        return measured(f"{value} kg/m^3", Effect("density", half_width=f"{half_width} kg/m^3"))

    mass = measured("100000.000(50) mg") + measured("1.234(20) mg")
    air = density(1.2, 0.1) - measured("1.2 kg/m^3")
    deviation = mass * (1 + air * (1 / density(8000, 1000) - 1 / density(8000, 50))) - measured(
        "100000 mg"
    )
    drawn, source = _draw(deviation), "JCGM 101, 9.3"
    yield figure(source, "first-order u", "0.0539 mg", standard_uncertainty(deviation))
    yield figure(source, "mean", "1.2341 mg", drawn.mean, (5e-4, _RANDOM))
    yield figure(source, "u", "0.0754 mg", drawn.u, (5e-4, _RANDOM))
    for name, published, end in zip(
        ("lower", "upper"), ("1.0834", "1.3825"), drawn.shortest_interval, strict=True
    ):
        yield figure(
            source, f"shortest interval, {name} end", f"{published} mg", end, (5e-3, _RANDOM)
        )


def comparison_loss() -> Iterator[Figure]:
    for r, x1, published in (
        (0.0, 0.0, "50 50 0 150"),
        (0.0, 0.01, "150 112 0 367"),
        (0.0, 0.05, "2551 502 1590 3543"),
        (0.9, 0.0, "50 67 0 185"),
        (0.9, 0.01, "150 121 13 398"),
        (0.9, 0.05, "2551 504 1628 3555"),
    ):
        real, imaginary = correlated([x1, 0.0], 0.005**2 * np.array([[1, r], [r, 1]]))
        drawn = _draw(1e6 * (real**2 + imaginary**2))
        low, high = drawn.shortest_interval
        ours = {"mean": drawn.mean, "u": drawn.u, "lower end": low, "upper end": high}
        spread = float(published.split()[1])
        for (name, value), text in zip(ours.items(), published.split(), strict=True):
            # The ends of a shortest interval wander far more than a mean does.
            tolerance = 0.5 + spread * (0.04 if name.endswith("end") else 0.005)
            yield figure(
                f"JCGM 101, 9.4, x₁ = {x1:g}, r = {r:g}",
                f"{name} × 10⁶",
                text,
                value,
                (tolerance, _RANDOM),
            )
