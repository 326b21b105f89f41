"""Many spectra on one grid, such as a spectroradiometer's log."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import Any, TypeAlias, overload

import numpy as np

from metrotc.errors import InputError, located
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import READING, errors_alone
from metrotc.gum.effects import Effect, listed
from metrotc.gum.interpolation import Displace
from metrotc.gum.operations import SparseMap
from metrotc.gum.quantities import QuantityLike, require_finite, split
from metrotc.gum.row_products import ROWS_AT_ONCE, ErrorKind, RowProducts
from metrotc.gum.uncertain import Magnitude, Uncertain, apply, nominal
from metrotc.gum.units import Quantity, convert, with_unit
from metrotc.spectral.clock import Offsets, Times, TimesLike, clock_times
from metrotc.spectral.grids import ascending
from metrotc.spectral.integrals import light_on, projection, trapezoid_widths
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

_FAR_ULTRAVIOLET = 100.0  # nm; a grid that ends below it is in µm or eV


class Spectra:
    """One spectrum for each reading, all on one grid.

    `mismatch`, `alpha_under` and `current_density` take it in place of a `Spectrum`, and then
    return a value for each reading. `spectra[i]` is a `Spectrum`; a slice, a mask or a list of
    positions gives `Spectra`. They all keep their errors in common.

    Args:
        wavelength: In any unit of length. Or, alone, a DataFrame in pvlib's layout: a row in
            W/m²/nm for each reading, with the wavelengths in nm as its columns.
        irradiance: With the shape (readings, wavelengths), in a unit like W/m²/nm.
        effects: Errors of the irradiance. Each is common to all readings, as a calibration is,
            unless its `varies_with` holds "reading". It may also vary with "wavelength".
        wavelength_effects: Errors of the wavelength scale, in the same way.
        time: Each reading's time stamp. By default a DataFrame's index, if that holds times.
        name: For messages and figures.

    Attributes:
        wavelength: In nm, ascending.
        time: The clock times as written, as numpy datetimes; or None.
        utc_offset: How far each is ahead of UTC, where the stamps say so; or None.

    >>> import metrotc as mt
    >>> light = mt.quantity([[1.0, 1.0], [0.5, 0.7]], "W/m^2/nm")
    >>> Spectra(mt.quantity([400, 900], "nm"), light).total().m
    array([500., 300.])
    """

    def __init__(
        self,
        wavelength: QuantityLike,
        irradiance: QuantityLike | None = None,
        *,
        effects: Iterable[Effect] = (),
        wavelength_effects: Iterable[Effect] = (),
        time: TimesLike | None = None,
        name: str = "spectra",
    ) -> None:
        if irradiance is None:
            wavelength, irradiance, stamps = _from_frame(wavelength)
            time = stamps if time is None else time
        with located("irradiance"):
            self._nm, self._table = ascending(wavelength, _plain_table(irradiance))
        self.name = name
        self.wavelength: Quantity = with_unit(self._nm, "nm")
        self.time: Times | None
        self.utc_offset: Offsets | None
        self.time, self.utc_offset = (None, None) if time is None else clock_times(time)
        if self.time is not None and self.time.size != len(self):
            raise InputError(f"time: {len(self)} spectra need as many time stamps.")
        self._errors = [
            *(self._error(effect, False) for effect in dict.fromkeys(listed(effects))),
            *(self._error(effect, True) for effect in dict.fromkeys(listed(wavelength_effects))),
        ]

    def _error(self, effect: Effect, on_grid: bool) -> tuple[ErrorKind, Magnitude]:
        """An effect's errors, with a length of one along each axis on which they do not differ."""
        size, varies = effect._size, effect.varies_with or ()
        is_gain = size.is_relative and effect._about is None and not on_grid
        follows_values = size.is_relative and not is_gain
        by_point = "wavelength" in varies or size.profile is not None or follows_values
        by_row = READING in varies or np.ndim(size.profile) > 1 or (follows_values and not on_grid)  # type: ignore[arg-type]
        shape = (len(self) if by_row else 1, self._nm.size if by_point else 1)
        axes = {READING: None, "wavelength": self.wavelength if by_point else None}
        estimate = (self._nm if on_grid else self._table) if follows_values else 1.0
        unit = "nm" if on_grid else "" if is_gain else SPECTRAL_IRRADIANCE
        errors = errors_alone(np.broadcast_to(estimate, shape), unit, [effect], axes)
        return "shift" if on_grid else "relative" if is_gain else "absolute", errors

    def _weighted(self, curves: Magnitude, rule: SparseMap) -> Magnitude:
        """Σ curves·(rule·E) of each spectrum, with the shape (curves, readings)."""
        kinds = tuple(kind for kind, _ in self._errors)
        product = RowProducts(self._table, self._nm, rule, kinds)
        return apply(product, curves, *(errors for _, errors in self._errors))

    def total(self) -> Quantity:
        """The irradiance of each spectrum over the grid's range, in W/m²."""
        points = np.arange(self.wavelength.m.size)
        rule = SparseMap(np.array([0, points.size]), points, trapezoid_widths(self.wavelength.m))
        return with_unit(self._weighted(np.ones((1, 1)), rule)[0], "W/m^2")

    @property
    def total_irradiance(self) -> Quantity:
        """The same as `total()`: no light is counted beyond the grid."""
        return self.total()

    @cached_property
    def _mean(self) -> Spectrum:
        return self._measured_mean()

    def _measured_mean(self) -> Spectrum:
        mean = with_unit(self._table.mean(axis=0), SPECTRAL_IRRADIANCE)
        return Spectrum(with_unit(self._nm, "nm"), mean, name=self.name)

    def __len__(self) -> int:
        return len(self._table)

    @overload
    def __getitem__(self, key: int | np.integer[Any]) -> Spectrum: ...
    @overload
    def __getitem__(self, key: slice | Sequence[int] | np.ndarray) -> "Spectra": ...
    def __getitem__(self, key: Any) -> "Spectrum | Spectra":
        rows = np.arange(len(self))[key]
        errors = [(kind, own if len(own) == 1 else own[rows]) for kind, own in self._errors]
        if rows.ndim == 0:
            return self._spectrum(int(rows), [own.reshape(-1) for _, own in errors])
        if not rows.size:
            raise InputError(f"{self.name}: no spectrum is selected.")
        part = copy(self)
        vars(part).pop("_mean", None)
        part._table, part._errors = self._table[rows], errors
        part.time = None if self.time is None else self.time[rows]
        part.utc_offset = None if self.utc_offset is None else self.utc_offset[rows]
        return part

    def __iter__(self) -> Iterator[Spectrum]:
        errors = [list(own) for _, own in self._errors]
        for row in range(len(self)):
            yield self._spectrum(row, [own[row % len(own)] for own in errors])

    def _spectrum(self, row: int, errors: list[Magnitude]) -> Spectrum:
        table = self._table[row]
        values, shift = table, np.zeros(table.size)
        for (kind, _), error in zip(self._errors, errors, strict=True):
            if kind == "shift":
                shift = shift + error
            else:
                values = values + (error * table if kind == "relative" else error)
        if isinstance(shift, Uncertain):
            values = values + apply(Displace(self._nm, table), shift)
        name = f"{self.name}, spectrum {row + 1}"
        nm = with_unit(self._nm, "nm")
        return Spectrum(nm, with_unit(values, SPECTRAL_IRRADIANCE), name=name)

    def __repr__(self) -> str:
        nm = self.wavelength.m
        return (
            f"<Spectra {self.name!r}: {len(self)} of {nm.size} points, {nm[0]:g} to {nm[-1]:g} nm>"
        )


AnyLight: TypeAlias = Spectrum | Spectra


def typical(light: AnyLight) -> Spectrum:
    """One spectrum that stands for the light, in figures and in checks of its range."""
    return light._mean if isinstance(light, Spectra) else light


def require_one_for_each(light: AnyLight, values: Magnitude, name: str) -> None:
    if isinstance(light, Spectra) and np.shape(values) not in ((), (len(light),)):
        raise InputError(
            f"{name}: {len(light)} spectra need one value for all or one for each, "
            f"not {np.size(values)}."
        )


def integrals_under(light: AnyLight, nm: Array, *curves: Magnitude) -> list[Magnitude]:
    """J[Q, E] for each of `curves` on the grid `nm`. `Spectra` add a first axis of readings."""
    if isinstance(light, Spectrum):
        weights = light_on(nm, light)
        return [vecdot(each, weights) for each in curves]
    together = np.stack(curves)
    sums = light._weighted(together.reshape(-1, nm.size), projection(nm, light.wavelength.m))
    return [each.T for each in sums.reshape(*together.shape[:-1], len(light))]


def plain_integrals(light: AnyLight, nm: Array, curves: Array) -> Array:
    """The same for the rows of `curves`, without any uncertainty."""
    if isinstance(light, Spectrum):
        return np.asarray(curves @ nominal(light_on(nm, light)))
    exact = copy(light)
    exact._errors = []
    return nominal(integrals_under(exact, nm, curves)[0])


def _plain_table(irradiance: QuantityLike) -> Array:
    """A private copy in W/m²/nm, with the readings of each wavelength side by side in memory."""
    given = getattr(irradiance, "magnitude", None)
    if type(given) is np.ndarray and given.dtype.kind in "fiu":
        values, unit = given, irradiance.units  # spares a copy of a large table
    else:
        values, unit = split(irradiance)
    if isinstance(values, Uncertain):
        raise InputError("give plain values, and state their errors as `effects`.")
    if values.ndim != 2 or not len(values):
        raise InputError(f"give a row for each reading, not the shape {values.shape}.")
    table: Array = np.empty(values.shape, order="F")
    step = len(table) if values.flags.f_contiguous else ROWS_AT_ONCE
    factor = convert(1.0, unit, SPECTRAL_IRRADIANCE)
    for start in range(0, len(table), step):
        np.multiply(values[start : start + step], factor, out=table[start : start + step])
    if not np.isfinite(table @ np.ones(table.shape[1])).all():
        require_finite(table)
    return table


def _from_frame(frame: Any) -> tuple[Quantity, Quantity, Any]:
    try:
        nm = np.asarray(frame.columns, dtype=float)
        values = frame.to_numpy(dtype=float, na_value=np.nan)
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            "give the wavelengths and the irradiance, or a DataFrame of numbers whose columns "
            "are wavelengths in nm. For any other table, use `read_spectra`."
        ) from None
    if nm.size and nm.max() < _FAR_ULTRAVIOLET:
        raise InputError(f"the DataFrame's columns end at {nm.max():g}. They must be in nm.")
    stamps = frame.index if frame.index.dtype.kind == "M" else None
    return with_unit(nm, "nm"), with_unit(values, SPECTRAL_IRRADIANCE), stamps
