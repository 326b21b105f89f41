"""What a performance matrix gives."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from metrotc.errors import InputError, suggestion, warn
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.quantities import QuantityLike, magnitude
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.methods.checks import Check
from metrotc.methods.matrix.grid import Grid
from metrotc.methods.performance import Performance
from metrotc.methods.series.trends import Trend
from metrotc.spectral.constants import BOLTZMANN, ELEMENTARY_CHARGE
from metrotc.spectral.plausible import cell_temperature

_LOWEST_DIODE_FACTOR = 0.8  # silicon at high injection reaches about this


@dataclass(frozen=True, eq=False, repr=False)
class PerformanceMatrix:
    """What `performance_matrix` finds. Arrays have one element for each point of the matrix.

    Attributes:
        irradiance: Of each point.
        temperature: Of each point.
        values: "isc", "voc", "pmax" and "ff" at the points, as far as they were measured.
        at_target: The same at the target conditions.
        relative_efficiency: Pmax/G over its value at the target; None without Pmax.
        nonlinearity: Isc/G over its value at the target irradiance and the point's own
            temperature, minus one; None without Isc.
        trends: For each irradiance in W/m², the lines against temperature.
        diode_voltage: For each temperature in °C, the slope of Voc against ln Isc.
        b1: B₁ of IEC 60891 procedure 2; None without Voc at 25 °C and four irradiances.
        b2: B₂, likewise.
        missing: The standard's points that have no reading, as (W/m², °C).
        lines: For each irradiance, the joint fit behind `trends`.
        target_trends: The lines at the target irradiance: those of its own level, or interpolated
            in ln G between two near levels, or those of a level within 5 %. Otherwise empty.
        target_trends_irradiance: The irradiance at which those hold.
        nearest_temperature: The matrix's temperature that is nearest to the target.
        low_light_efficiency: The relative efficiency there at 200 W/m², if the readings reach it.
        largest_nonlinearity: There, the irradiance in W/m² of the largest deviation, and that
            deviation. Its interval allows for that choice.
        checks: The standard's requirements, each met or not.
    """

    irradiance: Quantity
    temperature: Quantity
    values: Mapping[str, Quantity]
    at_target: Mapping[str, Quantity]
    relative_efficiency: Quantity | None
    nonlinearity: Quantity | None
    trends: Mapping[float, Mapping[str, Trend]]
    diode_voltage: Mapping[float, Quantity]
    b1: Quantity | None
    b2: Quantity | None
    missing: list[tuple[int, int]]
    lines: Mapping[float, Line]
    _grid: Grid = field(repr=False)
    _: KW_ONLY
    target_trends: Mapping[str, Trend]
    target_trends_irradiance: Quantity | None
    nearest_temperature: Quantity
    low_light_efficiency: Quantity | None
    largest_nonlinearity: tuple[float, Quantity] | None
    checks: Sequence[Check]

    def at(self, irradiance: QuantityLike, temperature: QuantityLike) -> dict[str, Quantity]:
        """Returns "isc", "voc", "pmax" and "ff" there, with a budget row for the interpolation."""
        return values_at(
            self._grid,
            one_level(irradiance, "irradiance"),
            cell_temperature(temperature, "temperature"),
        )

    def coefficients(self, quantity: str) -> Quantity:
        """Returns the coefficient of "isc", "voc", "pmax" or "ff" at each level, in 1/K."""
        if quantity not in self.values:
            raise InputError(
                f"this matrix has no {quantity!r}. {suggestion(quantity, self.values)}"
            )
        if not self.trends:
            raise InputError("this matrix has no irradiance with two or more temperatures.")
        parts = [trends[quantity].coefficient.m for trends in self.trends.values()]
        return with_unit(np.stack(parts), "1/K")

    def diode_factor(self, cells_in_series: int) -> dict[float, Quantity]:
        """Returns, for each temperature in °C, n of Voc = Ns·n·kT/q·ln(Isc/I₀)."""
        if cells_in_series < 1:
            raise InputError("`cells_in_series` must be one or more.")
        per_kelvin = cells_in_series * BOLTZMANN / ELEMENTARY_CHARGE
        factors = {
            celsius: with_unit(slope.m / (per_kelvin * (celsius + ZERO_CELSIUS)), "")
            for celsius, slope in self.diode_voltage.items()
        }
        if (
            factors
            and (n := min(nominal(own.m) for own in factors.values())) < _LOWEST_DIODE_FACTOR
        ):
            warn(
                f"The diode factor is {n:.2g}, which is too low. Check `cells_in_series`.",
                code="low-diode-factor",
            )
        return factors

    def __repr__(self) -> str:
        return f"<PerformanceMatrix: {self.irradiance.size} points of {', '.join(self.values)}>"


def one_level(irradiance: QuantityLike, name: str) -> Magnitude:
    level = magnitude(irradiance, "W/m^2", name)
    if level.ndim or nominal(level) <= 0:
        raise InputError(f"{name}: give one positive value.")
    return level


def quantities_of(points: Performance) -> dict[str, Quantity]:
    whole = points.with_fill_factor()
    return {key: with_unit(column, whole.units[key]) for key, column in whole.values.items()}


def values_at(
    grid: Grid, irradiance: Magnitude, temperature: Magnitude, without_row: Collection[str] = ()
) -> dict[str, Quantity]:
    if np.ndim(temperature):
        raise InputError("temperature: give one value.")
    return quantities_of(replace(grid.points, values=grid.at(irradiance, temperature, without_row)))
