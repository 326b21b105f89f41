"""Measured curves against wavelength, at one temperature or at several."""

import copy
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import READING, add_errors, errors_alone
from metrotc.gum.effects import Effect, listed
from metrotc.gum.interpolation import bracket
from metrotc.gum.quantities import QuantityLike, magnitude, split
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import Quantity, is_convertible, is_quantity, with_unit
from metrotc.spectral.constants import RESPONSIVITY_PER_NM
from metrotc.spectral.grids import ascending, scale_errors, union
from metrotc.spectral.plausible import cell_temperature

# A scan that stops above this part of its peak was cut short, and is not zero beyond its end.
_ENDS_HIGH = 0.01
_HIGHEST_QE = 2.0


class Curves(ABC):
    """What `Responses` and `Signals` share: readings on one grid, each at a temperature."""

    _read_in = "A/W"
    _needs_temperature = True
    _bias_was_typed = True  # and not read from beside each scan

    def __init__(
        self,
        scans: Sequence[tuple[Array, Magnitude]],
        temperature: QuantityLike | None,
        effects: Iterable[Effect],
        temperature_effects: Iterable[Effect],
        wavelength_effects: Iterable[Effect],
        name: str,
    ) -> None:
        grids = [nm for nm, _ in scans]
        nm = union(grids)
        unequal = any(grid.size != nm.size for grid in grids)
        values = np.stack([np.interp(nm, *scan) if unequal else scan[1] for scan in scans])
        axes = {READING: None, "wavelength": with_unit(nm, "nm")}
        values = self._with_errors(nm, values, listed(effects), axes)
        values = scale_errors(nm, values, wavelength_effects, axes)
        if unequal:
            nm, values = _from_own_points(nm, values, grids, name)
        self.name = name
        self.wavelength: Quantity = with_unit(nm, "nm")
        self._curves: Magnitude = values
        self._was_read = np.array([np.isin(nm, grid) for grid in grids])
        self.temperature: Quantity | None = None
        temperature_effects = listed(temperature_effects)
        if temperature is not None:
            temperatures = np.ravel(cell_temperature(temperature, "temperature"))
            if temperatures.size != len(scans):
                raise InputError(
                    f"{len(scans)} curves need as many temperatures, not {temperatures.size}."
                )
            self.temperature = with_unit(add_errors(temperatures, "K", temperature_effects), "K")
        elif temperature_effects or (len(scans) > 1 and self._needs_temperature):
            choose = f" Or choose one of the {len(scans)} curves with `scan`."
            raise InputError(
                f"{name}: the temperature of each curve is needed. Put it in the column names, "
                "as in 'EQE 25 °C', or give `temperatures`." + (choose if len(scans) > 1 else "")
            )

    @property
    def _identity(self) -> str:
        """The same readings have the same error of the method, wherever they are used."""
        numbers = self.wavelength.m.tobytes() + nominal(self._curves).tobytes()
        return hashlib.sha256(numbers).hexdigest()[:16]

    def _times(self, factor: Magnitude) -> Self:
        """The same scans on another scale."""
        if not isinstance(factor, Uncertain) and (factor == 1).all():
            return self
        scaled = copy.copy(self)
        scaled._curves = self._curves * factor
        return scaled

    def _with_errors(
        self, nm: Array, values: Magnitude, effects: list[Effect], axes: dict[str, Quantity]
    ) -> Magnitude:
        with_units = [
            effect
            for effect in effects
            if self._read_in and is_convertible(effect._size.unit, self._read_in)
        ]
        values = add_errors(values, "", [e for e in effects if e not in with_units], axes)
        if not with_units:
            return values
        errors = errors_alone(np.zeros(values.shape), self._read_in, with_units, axes)
        return values + errors / self._as_read(nm)

    @abstractmethod
    def _as_read(self, nm: Array) -> Array:
        """The factor from the curves, which are plain numbers, to values in `_read_in`."""

    def __len__(self) -> int:
        return len(self._curves)

    def __repr__(self) -> str:
        nm = self.wavelength.m
        text = f"{len(self)} × {nm.size} points, {nm[0]:g} to {nm[-1]:g} nm"
        if self.temperature is not None:
            celsius = nominal(self.temperature.m_as("degC"))
            text += f", at {', '.join(f'{value:g}' for value in celsius)} °C"
        return f"<{type(self).__name__} {self.name!r}: {text}>"


class Responses(Curves):
    """A device's spectral response: one curve, or one for each temperature.

    Give `qe` or `responsivity`, with shape (wavelengths,) or (curves, wavelengths). Scans on
    unequal grids are given as a list of grids and a list of curves. The quantum efficiency is
    linear between the points and zero outside them.

    Args:
        wavelength: In any unit of length, in either order.
        qe: External quantum efficiency, as a fraction or as a Quantity in per cent.
        responsivity: In a unit like A/W.
        temperature: One for each curve; they may repeat. A single curve need not have one.
        effects: Errors of the curves; they may vary with "wavelength" and "reading". An absolute
            size is a plain number for QE as a fraction, or in A/W.
        temperature_effects: Errors of the curves' temperatures.
        wavelength_effects: Errors of the wavelength scale.
        name: For messages and figures.

    Attributes:
        wavelength: In nm, ascending.
        temperature: In K, with its uncertainty; or None.
    """

    def __init__(
        self,
        wavelength: QuantityLike,
        *,
        qe: QuantityLike | None = None,
        responsivity: QuantityLike | None = None,
        temperature: QuantityLike | None = None,
        effects: Iterable[Effect] = (),
        temperature_effects: Iterable[Effect] = (),
        wavelength_effects: Iterable[Effect] = (),
        name: str = "response",
    ) -> None:
        if (qe is None) == (responsivity is None):
            raise InputError("say what the curves hold: give either `qe` or `responsivity`.")
        if qe is not None:
            scans = as_scans(wavelength, qe, "", "qe")
            if not is_quantity(qe[0] if isinstance(qe, list | tuple) else qe):
                _warn_of_per_cent(scans, name)
        else:
            scans = as_scans(wavelength, responsivity, "A/W", "responsivity")
            scans = [(nm, values / (nm * RESPONSIVITY_PER_NM)) for nm, values in scans]
        super().__init__(scans, temperature, effects, temperature_effects, wavelength_effects, name)

    def _as_read(self, nm: Array) -> Array:
        return nm * RESPONSIVITY_PER_NM

    @property
    def qe(self) -> Quantity:
        """The quantum efficiency, with shape (curves, wavelengths)."""
        return with_unit(self._curves, "")

    @property
    def responsivity(self) -> Quantity:
        """s = Q·qλ/hc in A/W, with shape (curves, wavelengths)."""
        return with_unit(self._curves * (self.wavelength.m * RESPONSIVITY_PER_NM), "A/W")


class Signals(Curves):
    """DSR signals: responses that have an unknown scale at each wavelength.

    The arguments and attributes that are not listed are those of `Responses`.

    Args:
        signal: Plain numbers, currents or voltages. They are kept as numbers, of A or V.
        monitor: Plain readings of the monitor, in the shape of `signal`, to divide it by.
        bias_current: The current from the bias light during each scan.
        effects: An absolute size is a plain number on the scale of signal over monitor, or a
            current or voltage of the signal alone.
    """

    _needs_temperature = False

    def __init__(
        self,
        wavelength: QuantityLike,
        signal: QuantityLike,
        *,
        temperature: QuantityLike | None = None,
        monitor: QuantityLike | None = None,
        bias_current: QuantityLike | None = None,
        effects: Iterable[Effect] = (),
        temperature_effects: Iterable[Effect] = (),
        wavelength_effects: Iterable[Effect] = (),
        name: str = "signal",
    ) -> None:
        self.bias_current = bias_current
        own = split(signal[0] if isinstance(signal, list | tuple) else signal)[1]
        self._read_in = next((unit for unit in ("A", "V") if is_convertible(own, unit)), "")
        scans = as_scans(wavelength, signal, self._read_in, "signal")
        self._is_monitored = monitor is not None
        self._monitor = [(nm, np.ones(nm.size)) for nm, _ in scans]
        if monitor is not None:
            self._monitor = [
                (nm, nominal(m)) for nm, m in as_scans(wavelength, monitor, "", "monitor")
            ]
            if len(self._monitor) != len(scans) or not all(m.all() for _, m in self._monitor):
                raise InputError("monitor: each scan needs its own readings, none of them zero.")
            scans = [(nm, y / m) for (nm, y), (_, m) in zip(scans, self._monitor, strict=True)]
        super().__init__(scans, temperature, effects, temperature_effects, wavelength_effects, name)

    def _as_read(self, nm: Array) -> Array:
        return np.array([np.interp(nm, *scan) for scan in self._monitor])

    @property
    def signal(self) -> Quantity:
        """With shape (curves, wavelengths)."""
        return with_unit(self._curves, "")


def as_scans(
    wavelength: QuantityLike, values: QuantityLike, unit: str, name: str
) -> list[tuple[Array, Magnitude]]:
    is_list = isinstance(wavelength, list | tuple) and len(wavelength) > 0
    if is_list and all(is_quantity(grid) and np.ndim(grid) for grid in wavelength):
        if len(wavelength) != len(values):
            raise InputError(f"{len(wavelength)} grids need as many curves, not {len(values)}.")
        pairs = zip(wavelength, values, strict=True)
        return [ascending(grid, magnitude(curve, unit, name)) for grid, curve in pairs]
    nm, curves = ascending(wavelength, magnitude(values, unit, name))
    if curves.ndim > 2:
        raise InputError(f"`{name}` has one row for each curve, not the shape {curves.shape}.")
    return [(nm, curve) for curve in curves.reshape(-1, nm.size)]


def _warn_of_per_cent(scans: list[tuple[Array, Magnitude]], name: str) -> None:
    if (peak := max(nominal(values).max() for _, values in scans)) > _HIGHEST_QE:
        warn(
            f"{name}: plain numbers are fractions, but `qe` reaches {peak:.3g}. If it is in per "
            'cent, give it as quantity(values, "%").',
            code="qe-in-per-cent",
        )


def _from_own_points(
    nm: Array, values: Magnitude, grids: Sequence[Array], name: str
) -> tuple[Array, Magnitude]:
    """Interpolate each scan between its own points, so that filled-in points add no information."""
    low, high = nm[0], nm[-1]
    for grid, curve in zip(grids, np.abs(nominal(values)), strict=True):
        if curve[0] > _ENDS_HIGH * curve.max():
            low = max(low, grid[0])
        if curve[-1] > _ENDS_HIGH * curve.max():
            high = min(high, grid[-1])
    kept = nm[(nm >= low) & (nm <= high)]
    if kept.size < 2:
        raise InputError(f"{name}: the scans have no range of wavelengths in common.")
    if max(low - nm[0], nm[-1] - high) > max(np.median(np.diff(grid)) for grid in grids):
        warn(
            f"{name}: some scans stop while their signal is high, so only {low:g} to {high:g} nm "
            f"of {nm[0]:g} to {nm[-1]:g} nm is used. Scan all temperatures over one range.",
            code="unequal-ranges",
        )
    index, weights = [], []
    for row, grid in enumerate(grids):
        left, fraction = bracket(grid, kept)
        own = row * nm.size + np.searchsorted(nm, grid)
        inside = (kept >= grid[0]) & (kept <= grid[-1])
        index.append([own[left], own[left + 1]])
        weights.append([(1 - fraction) * inside, fraction * inside])
    flat, (below, above) = values.reshape(-1), np.swapaxes(index, 0, 1)
    share_below, share_above = np.swapaxes(weights, 0, 1)
    return kept, flat[below] * share_below + flat[above] * share_above
