"""Responses, signals and spectra as plain arrays in fixed units."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from metrotc.errors import InputError, located, warn
from metrotc.gum.arrays import Array
from metrotc.io.matrix import load_matrix
from metrotc.io.meaning.conditions import converted
from metrotc.io.meaning.cross_checks import check_against_stated_jsc
from metrotc.io.meaning.points import Points, selected, with_temperatures, without_copies
from metrotc.io.meaning.raw_curves import RawCurve, cut_curves
from metrotc.io.meaning.spectral_columns import wavelength_columns
from metrotc.io.meaning.spectral_scales import (
    Kind,
    Scale,
    check_one_scale,
    find_scales,
    response_kind,
    signal_factor,
)
from metrotc.io.meaning.spectral_units import chosen_unit
from metrotc.io.meaning.uncertainty_columns import absolute_uncertainty
from metrotc.io.names.unit_spelling import ARBITRARY
from metrotc.io.options import ColumnKey, FileOptions
from metrotc.io.questions import ask
from metrotc.io.sources import DataInput, Document, open_all, open_source
from metrotc.io.tables.table import ask_for_column, name_lines

__all__ = [
    "Curve",
    "SpectralData",
    "load_matrix",
    "load_profile",
    "load_responses",
    "load_signals",
    "load_spectra",
]


@dataclass(frozen=True, eq=False)
class Curve:
    """One scan against wavelength."""

    wavelength: Array
    """In nm, strictly ascending."""
    values: Array
    """In the unit that `SpectralData.kind` fixes."""
    temperature: float | None = None
    """In K."""
    label: str = ""
    origin: str = ""
    uncertainty: Array | None = None
    """The file's own column in the unit of `values`. Whether it is expanded is not judged."""
    uncertainty_name: str | None = None
    """That column's name. It is set even where the column was unusable, which is warned of."""
    monitor: Array | None = None
    """For a raw scan, the reading by which `values` is still to be divided."""
    bias_current: Array | None = None
    """In A."""
    to_canonical: Array | float = 1.0
    """What the file's numbers were multiplied by to give `values`."""
    file_unit: str | None = None
    """The unit in which the file's numbers were read."""
    points: Points | None = field(default=None, repr=False)
    scan: int = 1
    """The number by which the `scan` setting chooses it from its file."""
    column: int = 0
    """The number of its column in `points.table`."""

    @property
    def is_relative(self) -> bool:
        """Whether only the shape is known, so that an integral has no absolute meaning."""
        return self.file_unit == ARBITRARY

    def other_column(self, key: ColumnKey) -> tuple[Array, str | None]:
        """Another column of the file at this curve's wavelengths, unconverted, and its unit."""
        if self.points is None:
            raise InputError(f"there is no column {key!r}: this curve was not read from a table.")
        return self.points.other_column(key)

    def fingerprint(self) -> tuple[bytes, float | None]:
        monitor = b"" if self.monitor is None else self.monitor.tobytes()
        return self.wavelength.tobytes() + self.values.tobytes() + monitor, self.temperature


@dataclass(frozen=True, eq=False)
class SpectralData:
    kind: Kind
    """Fixes the unit: "qe" in fractions, "responsivity" in A/W, "spectrum" in W/m²/nm,
    and "signal" on any scale (A or V where the file gives a unit)."""
    curves: list[Curve]
    """In the order of the files. Grids may differ and temperatures may repeat."""


def load_responses(
    source: DataInput, options: FileOptions | None = None, keep_copies: bool = False
) -> SpectralData:
    """External quantum efficiencies or spectral responsivities, whichever the source holds."""
    options = options or FileOptions()
    if options.kind not in (None, "qe", "responsivity"):
        raise InputError(f'a response has kind = "qe" or "responsivity", not "{options.kind}".')
    return _load(source, options.kind or "response", options, keep_copies)


def load_signals(source: DataInput, options: FileOptions | None = None) -> SpectralData:
    """Lock-in signals: monitor-corrected, or raw with the monitor's reading beside them."""
    return _load(source, "signal", options or FileOptions())


def load_spectra(source: DataInput, options: FileOptions | None = None) -> SpectralData:
    """One or many spectral irradiances, from energy or photon flux per length or per energy."""
    return _load(source, "spectrum", options or FileOptions())


def load_profile(
    source: DataInput, options: FileOptions | None = None
) -> tuple[Array, Array, str | None]:
    """Wavelengths in nm, the unconverted values of one column, and their unit if one is given."""
    options = options or FileOptions()
    document = open_source(source, options)
    with located(document.where):
        raw = _cut(document, "profile", options)
        if len(raw) > 1:
            columns = list(dict.fromkeys(curve.columns.values for curve in raw))
            finding = f"there are {len(raw)} curves where one is needed."
            raise (
                ask_for_column(finding, "column", columns)
                if columns[1:]
                else ask(finding, "lines", [])
            )
    unit = chosen_unit(raw[0].columns.values, options.unit, document.origin)
    return raw[0].wavelength, raw[0].numbers, unit


def _cut(document: Document, wanted: str, options: FileOptions) -> list[RawCurve]:
    tables = document.choose(wavelength_columns)
    curves = [c for table in tables for c in cut_curves(table, wanted, options, document.origin)]
    if options.unit is None:
        return curves
    # Blocks whose titles give different units cannot all be in the one that the settings give.
    bare = [curve for curve in curves if curve.columns.values.heading.unit is None]
    others = [curve for curve in bare if curve.points.table.title != bare[0].points.table.title]
    if others:
        warn(
            f"{document.origin}, {name_lines(others[0].points.table.lines)}: not used, because its "
            "title gives another unit than the first block's. To read it, set `lines`.",
            code="table-unused",
        )
    return [curve for curve in curves if curve not in others]


def _load(
    source: DataInput,
    wanted: Kind | Literal["response"],
    options: FileOptions,
    keep_copies: bool = False,
) -> SpectralData:
    kinds: dict[Kind, str] = {}
    curves: list[Curve] = []
    scans: list[RawCurve] = []
    names: list[str] = []
    for document in open_all(source, options):
        with located(document.where):
            raw = _cut(document, wanted, options)
            kind = response_kind(raw, options) if wanted == "response" else wanted
            scales = find_scales(raw, kind, options, document.origin)
            found = [_finish(*pair, options) for pair in zip(raw, scales, strict=True)]
            # Spectra side by side belong to a reading each, even where two are equal.
            side_by_side = kind == "spectrum" and len({curve.columns for curve in raw}) > 1
            if not (side_by_side or keep_copies):
                found = without_copies(found, options, document.origin)
            if kind in ("qe", "responsivity"):
                check_against_stated_jsc(found, kind)
            curves += selected(found, options)
        names += [document.telling_name] * (len(curves) - len(names))
        kinds[kind] = document.origin
        scans += raw
    if wanted == "signal":
        check_one_scale(scans, options)
    if len(kinds) > 1:
        raise InputError(
            f"{kinds['qe']} holds QE but {kinds['responsivity']} responsivity. "
            "The curves of one device must be of one kind."
        )
    return SpectralData(next(iter(kinds)), with_temperatures(curves, names, options))


def _finish(raw: RawCurve, scale: Scale, options: FileOptions) -> Curve:
    columns, points = raw.columns, raw.points
    uncertainty = monitor = bias_current = None
    if columns.uncertainty:
        try:
            uncertainty = scale.factor * absolute_uncertainty(
                columns.uncertainty,
                points.read,
                raw.numbers,
                scale.unit,
                options.relative_uncertainty,
            )
        except InputError as error:
            warn(
                f"{points.origin}: the file's own uncertainty is not used: {error}",
                code="uncertainty-column-unused",
            )
    if columns.monitor:
        unit = chosen_unit(columns.monitor, options.units.get("monitor"), points.origin)
        monitor = points.read(columns.monitor) * signal_factor(unit)
        if np.any(monitor == 0):
            where = raw.wavelength[monitor == 0][0]
            raise InputError(f"{columns.monitor} is zero at {where:g} nm. Empty that cell.")
    if columns.bias_current:
        try:
            points.read(columns.bias_current)
            amperes = converted(columns.bias_current, "bias_current", "A", options, points.origin)
            bias_current = points.gather(amperes)
        except InputError as error:
            warn(
                f"{points.origin}: the bias current is not checked: {error}",
                code="condition-unused",
            )
    return Curve(
        raw.wavelength,
        raw.numbers * scale.factor,
        raw.temperature,
        raw.label,
        points.origin,
        uncertainty,
        columns.uncertainty.heading.text if columns.uncertainty else None,
        monitor,
        bias_current,
        scale.factor,
        scale.unit,
        points,
        column=columns.values.number,
    )
