"""An effect: one named cause of error, and one row of a budget."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal

from metrotc.errors import InputError, located, require_choice, warn
from metrotc.gum.arrays import Array
from metrotc.gum.distributions import HALF_WIDTH_OVER_U, Distribution
from metrotc.gum.identity import new_id
from metrotc.gum.sizes import plain_quantity, stated_size
from metrotc.gum.units import Quantity, Unit, difference_unit

_LARGEST_USUAL_K = 14  # that of one degree of freedom


class Effect:
    """One cause of error. Inputs that are given the same effect share one and the same error.

    State the size in exactly one way. It is absolute with a unit ("0.1 K"; "0.1 degC" is the
    same), or relative to the estimate in "%" or "ppm". An array gives a size for each point.

    Args:
        name: The row's name in a budget.
        u: A standard uncertainty. For a t distribution it is the scale, s/√n.
        U: An expanded uncertainty, with its coverage factor `k`.
        k: The coverage factor of `U`.
        half_width: The limit of a rectangular, triangular or arcsine distribution.
        covariance: A matrix over the input's last axis, in the square of its unit.
        at: The coordinates, such as wavelengths, at which an array of sizes is tabulated.
        about: A relative size is taken of the distance from this value. A percentage of a
            temperature needs it.
        distribution: "normal" by default, or "rectangular" with `half_width`.
        dof: Degrees of freedom. Monte Carlo then draws a normal effect from Student's t, and a
            bounded one with limits that are uncertain by 1/√(2·dof).
        type: "A" if evaluated by statistics, otherwise "B".
        varies_with: The axes along which the error is drawn anew, such as "wavelength" and
            "reading"; `[]` for one error common to all points. Required on arrays. Inputs that
            share the effect share its errors point by point, and a scalar is one reading.
        correlation_length: L in r = exp(−|Δx|/L), along the axis that has coordinates.
        correlation: "unknown" takes the worst of a family of correlations along that axis.
        id: Effects with one id are the same error, in any process and in any archive.

    Examples:
        An error that two readings share leaves their difference:

        >>> import metrotc as mt
        >>> pt100 = mt.Effect("Pt100 calibration", U="0.1 K", k=2)
        >>> rise = mt.measured("39.4 degC", pt100) - mt.measured("23.0 degC", pt100)
        >>> mt.budget(rise).u.m
        0.0
    """

    def __init__(
        self,
        name: str,
        u: Any = None,
        *,
        U: Any = None,
        k: float | None = None,
        half_width: Any = None,
        covariance: Any = None,
        at: Any = None,
        about: Any = None,
        distribution: Distribution | None = None,
        dof: float = math.inf,
        type: Literal["A", "B"] = "B",
        varies_with: Sequence[str] | None = None,
        correlation_length: Any = None,
        correlation: Literal["unknown"] | None = None,
        id: str | None = None,
    ) -> None:
        self.name = name
        self.id = new_id() if id is None else id
        self.distribution: Distribution = distribution or (
            "normal" if half_width is None else "rectangular"
        )
        self.dof = float(dof)
        self.type = type
        self.correlation = correlation
        self.varies_with: tuple[str, ...] | None = None
        if varies_with is not None:
            self.varies_with = (varies_with,) if isinstance(varies_with, str) else (*varies_with,)
        with located(f"effect {name!r}"):
            self._check_statistics()
            ways = {"u": u, "U": U, "half_width": half_width, "covariance": covariance}
            given = [key for key, value in ways.items() if value is not None]
            if len(given) != 1:
                raise InputError("give its size once: as `u`, as `U` with `k`, or as `half_width`.")
            self._size = stated_size(given[0], ways[given[0]], k, self.distribution)
            self._at = _optional(at, "at")
            self._about = _optional(about, "about")
            self._length = _optional(correlation_length, "correlation_length")
            if self._length is not None:
                self._length = self._length[0], difference_unit(self._length[1])
            self._check_structure()
        if k is not None and not 1 <= k <= _LARGEST_USUAL_K and self.dof > 1:
            warn(
                f"The coverage factor of {name!r} is {k:g}. If that is a probability, give the "
                "factor that belongs to it, such as k = 2 for 95 %.",
                code="unusual-coverage-factor",
            )

    def _check_statistics(self) -> None:
        require_choice("distribution", self.distribution, Distribution)
        require_choice("type", self.type, Literal["A", "B"])
        require_choice("correlation", self.correlation or "unknown", Literal["unknown"])
        if not self.dof > 0:
            raise InputError(f"`dof` is {self.dof:g}, but degrees of freedom must be positive.")
        if self.distribution == "t" and math.isinf(self.dof):
            raise InputError("a t distribution needs its degrees of freedom, `dof`.")

    def _check_structure(self) -> None:
        if self._about is not None and not self._size.is_relative:
            raise InputError("`about` belongs to a relative size, in % or ppm.")
        if self._length is not None and not (self._length[0].ndim == 0 and self._length[0] > 0):
            raise InputError("`correlation_length` must be one positive length.")
        has_matrix = self._size.correlation is not None
        structures = has_matrix + (self._length is not None) + (self.correlation is not None)
        if structures > 1:
            raise InputError("give only one of `covariance`, `correlation_length`, `correlation`.")
        if structures and self.varies_with == ():
            raise InputError(
                "an error common to all points has no correlation to state. "
                'Name the axis in `varies_with`, such as ["wavelength"].'
            )
        if (has_matrix or self.correlation) and self.distribution in HALF_WIDTH_OVER_U:
            raise InputError(
                f"this correlation does not define a joint {self.distribution} distribution. "
                'Give `u` with the distribution "normal".'
            )

    def __repr__(self) -> str:
        return f"<Effect {self.name!r}: {self._size.stated}, {self.distribution}>"


def listed(effects: Any) -> list[Effect]:
    """Effects as a flat list, from one, from several, or from lists of them."""
    if isinstance(effects, str) or not isinstance(effects, Iterable):
        effects = [effects]
    flat = []
    for each in effects:
        if isinstance(each, list | tuple):
            flat += listed(each)
        elif isinstance(each, Effect):
            flat.append(each)
        else:
            raise InputError(f"{each!r} is not an Effect. Write Effect('name', u='0.1 K').")
    return flat


def estimated_effect(name: str, size: Quantity, dof: int, origin: str) -> Effect:
    """A type A row whose size comes from the data, as `origin` says. It has several components."""
    effect = Effect(name, size, type="A", distribution="t", dof=dof, varies_with=["component"])
    return stated_as(origin, effect)


def stated_as(origin: str, effect: Effect) -> Effect:
    """A new effect of ours, for which a budget shows `origin` in place of a stated size."""
    effect._size = replace(effect._size, stated=origin)
    return effect


def _optional(value: Any, key: str) -> tuple[Array, Unit] | None:
    if value is None:
        return None
    numbers, unit = plain_quantity(value, key)
    return numbers.copy(), unit
