"""What MCMC has inferred of each reading in a series against temperature."""

from metrotc.gum.arrays import Array
from metrotc.results.charts.chart import Chart, Panel, Series


def inferred_readings_chart(
    name: str, celsius: Array, corrections: Array | None, monitor_factors: Array | None
) -> Chart:
    """Temperature corrections in K and monitor factors, from chains (steps, walkers, readings)."""
    percent = None if monitor_factors is None else 100 * (monitor_factors - 1)
    panels = tuple(
        Panel(
            label,
            (Series(celsius, chain.mean(axis=(0, 1)), style="points", u=chain.std(axis=(0, 1))),),
            level=0.0,
        )
        for label, chain in (("True − read (K)", corrections), ("Monitor error (%)", percent))
        if chain is not None
    )
    caption = (
        "The posterior of each reading's own errors, with bars of ±2u. Their mean and their trend "
        "with temperature leave no residuals, and keep their priors."
    )
    title = f"The readings, inferred: {name}"
    return Chart(f"inferred_{name}", title, "Temperature as read (°C)", panels, caption)
