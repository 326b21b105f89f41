"""The fitted dependence of Isc on air mass, and its use on new readings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from metrotc.errors import InputError, require_choice, warn
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array, Mask
from metrotc.gum.budget.budgets import budget
from metrotc.gum.budget.text import value_and_expanded
from metrotc.gum.quantities import QuantityLike, magnitude
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.checks import Check
from metrotc.methods.outdoor.airmass_map import REFERENCE_AIRMASS
from metrotc.methods.outdoor.airmass_spread import Subset, scatter_of
from metrotc.methods.outdoor.days import scatter_row
from metrotc.methods.outdoor.sky_filter import CLEAR_SKY, INCIDENCE, Selection
from metrotc.methods.outdoor.sun import SunPosition
from metrotc.methods.translation import correct_irradiance, correct_temperature

Shape: TypeAlias = Literal["linear", "polynomial"]

ORDERS: dict[Shape, int] = {"linear": 1, "polynomial": 4}
NEW_DAY_ROW = "atmosphere of the new readings"
_ENOUGH_DAYS = 3  # the scatter of two has one degree of freedom
_RANGE_MARGIN = 0.02  # in air mass


@dataclass(frozen=True)
class Normalisation:
    """What brings a reading to the target's temperature and irradiance."""

    alpha: Quantity | None
    temperature: Quantity
    irradiance: Quantity

    def __call__(
        self, isc: QuantityLike, irradiance: QuantityLike, temperature: QuantityLike | None
    ) -> Quantity:
        current = correct_irradiance(isc, irradiance, self.irradiance)
        if (temperature is None) != (self.alpha is None):
            raise InputError(
                'the device\'s `temperature` and its coefficient `alpha`, such as "0.05 %/K", are '
                "needed together. Give both, or neither."
            )
        if temperature is None:
            return current
        return correct_temperature(current, self.alpha, temperature, self.temperature)


@dataclass(frozen=True, eq=False, repr=False)
class AirmassFit:
    """What `fit_airmass` found.

    Attributes:
        isc_linear: At air mass 1.5 and the target's temperature and irradiance, by the line.
        isc_polynomial: The same by the fourth-order polynomial.
        readings: The kept readings at that temperature and irradiance, without uncertainty.
        day_means: Each day's mean of its readings, corrected with the common polynomial.
        by_day: The result of a line through each day whose range of air mass allows one.
        by_season: The result of a line through each quarter of the year.
        by_range: The result of a line through several ranges of air mass.
    """

    isc_linear: Quantity
    isc_polynomial: Quantity
    readings: Quantity
    day_means: Sequence[Subset]
    by_day: Sequence[Subset]
    by_season: Sequence[Subset]
    by_range: Sequence[Subset]
    _selection: Selection
    _coefficients: Mapping[Shape, Magnitude]
    """Of f in rising powers of (air mass − 1.5)."""
    _normalise: Normalisation
    _approximation: Magnitude

    @property
    def used(self) -> Mask:
        """For each reading that was given, whether it passed the filters."""
        return self._selection.used

    @property
    def removed(self) -> dict[str, int]:
        """How many readings each filter removed, of those that the earlier ones had left."""
        return dict(self._selection.removed)

    @property
    def airmass(self) -> Array:
        """Of the kept readings."""
        return nominal(self._selection.airmass)

    @property
    def extrapolated(self) -> bool:
        """Whether air mass 1.5 lies outside the readings."""
        return not self.airmass.min() <= REFERENCE_AIRMASS <= self.airmass.max()

    @property
    def day_scatter(self) -> float | None:
        """The relative standard deviation of `by_day`; None with fewer than two days."""
        return scatter_of(self.by_day)

    @property
    def day_mean_scatter(self) -> float | None:
        """The same for `day_means`: what the factor leaves unexplained on any one day."""
        return scatter_of(self.day_means)

    @property
    def checks(self) -> list[Check]:
        """The method's requirements, and whether the readings meet them."""
        days, clock = len(self.day_means), self._selection.clock
        reaching = sum(not day.extrapolated for day in self.day_means)
        span = f"{self.airmass.min():.2f} to {self.airmass.max():.2f}"
        found = [
            Check(
                "The readings reach air mass 1.5",
                not self.extrapolated,
                f"{span}; on {reaching} of {days} days" if days else span,
            ),
            Check(
                f"Readings of {_ENOUGH_DAYS} or more days",
                days >= _ENOUGH_DAYS if days else None,
                str(days or "no time stamps"),
            ),
        ]
        for name in (INCIDENCE, CLEAR_SKY):
            applied = name in self.removed
            detail = (
                f"{self.removed[name]} removed" if applied else "switched off, or no data for it"
            )
            found.append(Check(f"Filtered by {name}", applied or None, detail))
        if clock is not None:
            detail = clock.finding if clock.met is not False else "see the warning"
            found.append(Check("The irradiance follows the sun's position", clock.met, detail))
        return found

    def factor(self, airmass: SunPosition | QuantityLike, fit: Shape = "polynomial") -> Quantity:
        """f(air mass), which is 1 at 1.5. Outside the fitted range it warns."""
        path = magnitude(
            airmass.airmass if isinstance(airmass, SunPosition) else airmass, "", "airmass"
        )
        low, high, asked = self.airmass.min(), self.airmass.max(), nominal(path)
        outside = (asked < low - _RANGE_MARGIN) | (asked > high + _RANGE_MARGIN)
        if (outside & (asked != REFERENCE_AIRMASS)).any():
            warn(
                f"The factor was fitted from air mass {low:.2f} to {high:.2f}, and is extrapolated "
                f"for {outside.sum()} of {asked.size} values. A polynomial is unreliable "
                "outside the measured range.",
                code="extrapolated",
            )
        coefficients = self._of(fit)
        powers = np.arange(len(coefficients))
        distance = path - REFERENCE_AIRMASS
        if isinstance(distance, Uncertain):
            return with_unit(np.polyval(coefficients[::-1], distance), "")
        return with_unit(vecdot(np.asarray(distance)[..., None] ** powers, coefficients), "")

    def sapm(self, fit: Shape = "polynomial") -> dict[str, float]:
        """A0 to A4 of f = Σ Aᵢ·mⁱ, as pvlib's `spectral_factor_sapm` and `sapm` take them."""
        shifted = np.polynomial.Polynomial([-REFERENCE_AIRMASS, 1.0])
        plain = np.polynomial.Polynomial(nominal(self._of(fit)))(shifted).coef
        return {f"A{i}": float(plain[i]) if i < plain.size else 0.0 for i in range(5)}

    def correct(
        self,
        isc: QuantityLike,
        irradiance: QuantityLike,
        airmass: SunPosition | QuantityLike,
        temperature: QuantityLike | None = None,
        *,
        fit: Shape = "polynomial",
    ) -> Quantity:
        """New readings at air mass 1.5 and the target's temperature and irradiance.

        They are of this device or of one like it, against the same kind of reference, and are not
        filtered here. Their atmosphere is unknown, so they share one more error as large as the
        scatter of the fitted days' means.

        Returns:
            One current for each reading, in the unit of `isc`.
        """
        factor = self.factor(airmass, fit).m
        if (nominal(factor) <= 0).any():
            raise InputError("the factor is not positive so far outside the fitted air masses.")
        current = self._normalise(isc, irradiance, temperature)
        error = self._approximation
        if (spread := self.day_mean_scatter) is not None:
            day = scatter_row(NEW_DAY_ROW, np.array([[spread]]), spread, len(self.day_means) - 1)
            error = error * (1 + day[0])
        return with_unit(current.m / factor * error, current.units)

    def _of(self, fit: Shape) -> Magnitude:
        require_choice("fit", fit, Shape)
        return self._coefficients[fit]

    def __repr__(self) -> str:
        lines = [
            f"Air-mass fit of {self.used.sum()} of {self.used.size} readings, from air mass "
            f"{self.airmass.min():.2f} to {self.airmass.max():.2f}"
            + ("; 1.5 is extrapolated" if self.extrapolated else "")
        ]
        for name, isc in (("line", self.isc_linear), ("polynomial", self.isc_polynomial)):
            lines.append(f"  Isc by the {name}: {value_and_expanded(budget(isc), isc.units)}")
        if (spread := self.day_scatter) is not None:
            lines.append(
                f"  the results of {len(self.by_day)} single days scatter by {100 * spread:.2f} %"
            )
        return "\n".join(lines)
