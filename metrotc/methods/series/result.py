"""What a temperature series gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from metrotc.gum.arrays import Array, Index
from metrotc.gum.budget.budgets import stated
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.named_results import NamedQuantities
from metrotc.gum.units import Quantity
from metrotc.methods.checks import Check
from metrotc.methods.series.trends import (
    COEFFICIENT_SYMBOLS,
    COEFFICIENTS,
    Trend,
)


@dataclass(frozen=True, eq=False, repr=False)
class TemperatureSeries(NamedQuantities):
    """What `temperature_series` finds: a mapping with a job's keys, such as "beta_absolute".

    Attributes:
        trends: The lines of "isc", "voc", "pmax" and "ff", as far as they were measured.
        temperature: Of the fitted points.
        target_temperature: Where values and relative coefficients hold.
        irradiance: Where all results hold; None if the readings do not state one.
        used: The positions of the readings that were used, in the order of time.
        cooling: For each fitted point, whether it was taken while cooling; None if not known.
        directions: "heating" and "cooling" fitted apart, where both have three or more points.
        line: The joint fit, with one column for each trend, divided by that column's mean.
        drift: Each quantity's relative change from the first reading to the last, at one
            temperature. It is empty where the order of the readings cannot show that.
        exposed_to_drift: Whether a drift of the light could be in α or δ, and not in the budget.
        checks: The guide's requirements, each met or not.
    """

    trends: Mapping[str, Trend]
    temperature: Quantity
    target_temperature: Quantity
    irradiance: Quantity | None
    used: Index
    cooling: Array | None
    directions: Mapping[str, Mapping[str, Trend]]
    line: Line
    drift: Mapping[str, Quantity] = field(default_factory=dict)
    exposed_to_drift: bool = False
    checks: Sequence[Check] = ()

    @property
    def quantities(self) -> dict[str, Quantity]:
        """Every result by its key: "alpha", "alpha_absolute", "isc", and so on."""
        found: dict[str, Quantity] = {}
        for key, trend in self.trends.items():
            name = COEFFICIENTS[key]
            found |= {name: trend.coefficient, f"{name}_absolute": trend.slope, key: trend.value}
        return found

    @property
    def alpha(self) -> Quantity:
        """The relative coefficient of Isc, in 1/K."""
        return self["alpha"]

    @property
    def beta(self) -> Quantity:
        """That of Voc."""
        return self["beta"]

    @property
    def delta(self) -> Quantity:
        """That of Pmax."""
        return self["delta"]

    def __repr__(self) -> str:
        return "\n".join(
            f"{COEFFICIENT_SYMBOLS[key]} = {stated(trend.coefficient, '%/K')}"
            for key, trend in self.trends.items()
        )
