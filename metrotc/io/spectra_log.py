"""A file with many spectra, such as a spectroradiometer's log, as `Spectra`."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.effects import Effect
from metrotc.gum.uncertain import Uncertain
from metrotc.gum.units import with_unit
from metrotc.io.curves import SpectralData, load_spectra
from metrotc.io.meaning.cross_checks import check_log
from metrotc.io.meaning.points import ask_for_scan
from metrotc.io.meaning.reading_columns import candidates
from metrotc.io.meaning.reading_table import ReadingTable
from metrotc.io.options import FileOptions
from metrotc.io.readings import Readings
from metrotc.io.sources import DataInput
from metrotc.io.spectral import checked_options, name_of
from metrotc.io.stamps import times_of
from metrotc.io.tables.dates import stamp_in
from metrotc.io.tables.table import Table
from metrotc.spectral.grids import union
from metrotc.spectral.spectra import Spectra
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE

_FINEST = 4  # times the points of the longest spectrum; more would be another instrument's grid


def read_spectra(
    table: DataInput,
    *,
    effects: Iterable[Effect] = (),
    wavelength_effects: Iterable[Effect] = (),
    **options: Any,
) -> Spectra:
    """Read many spectra: one on each line below a line of wavelengths, or one in each column.

    The effects are those of `Spectra`, and `options` those of `read_spectrum`.

    Returns:
        The spectra in the file's order, with their time stamps if the file has them.
    """
    settings = checked_options(options)
    data = load_spectra(table, settings)
    return as_spectra(data, settings, effects=effects, wavelength_effects=wavelength_effects)


def as_spectra(data: SpectralData, options: FileOptions, **effects: Any) -> Spectra:
    """A missing cell is filled along the line between its neighbours, as any integral does."""
    curves, name = data.curves, name_of(data)
    grids = list({curve.wavelength.tobytes(): curve.wavelength for curve in curves}.values())
    nm = union(grids)
    for number, curve in enumerate(curves, start=1):
        if not np.allclose(ends := curve.wavelength[[0, -1]], nm[[0, -1]], rtol=1e-9):
            raise InputError(
                f"{name}: spectrum {number} covers {ends[0]:g} to {ends[1]:g} nm, but others cover "
                f"{nm[0]:g} to {nm[-1]:g} nm. Fill it in, or remove it."
            )
    if nm.size > _FINEST * max(grid.size for grid in grids):
        raise InputError(f"{name}: the spectra must share one grid of wavelengths.")
    values = np.array([np.interp(nm, curve.wavelength, curve.values) for curve in curves])
    check_log(nm, values, name)
    spectra = Spectra(
        with_unit(nm, "nm"), with_unit(values, SPECTRAL_IRRADIANCE), name=name, **effects
    )
    try:
        times = times_of(curves, options)
        spectra.time, spectra.utc_offset = times.clock, times.utc_offset
    except InputError as error:
        labels = _labels(data)
        if stamp_in(curves[0].label) or (labels and candidates(labels, "time", options)):
            warn(f"The spectra's times are not known: {error}", code="times-unknown")
    return spectra


def log_as_text(log: Spectra) -> str:
    """A file with one spectrum on each line, from which `read_spectra` gives these again."""
    if isinstance(log.total().m, Uncertain):
        raise InputError(
            "these spectra have effects, which a file would lose. Give them without, and state the "
            'effects in budget entries on "source.spectrum".'
        )
    name, labels = "Number", [str(row + 1) for row in range(len(log))]
    if log.time is not None:
        name, labels = "Time", log.time.astype(str).tolist()
    if log.utc_offset is not None:
        minutes = (log.utc_offset // np.timedelta64(1, "m")).tolist()
        zones = (f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in minutes)
        labels = [stamp + zone for stamp, zone in zip(labels, zones, strict=True)]
    rows = [(name, log.wavelength), *zip(labels, (each.irradiance for each in log), strict=True)]
    lines = (",".join([label, *map(repr, values.m.tolist())]) for label, values in rows)
    return "\n".join(["Spectral irradiance (W/m2/nm)", *lines, ""])


def require_one_light(data: SpectralData, log: Spectra, options: FileOptions) -> None:
    """Spectra of one moment whose names differ by more than a number are not readings of one light.

    They may be a lamp beside its standard, or the global light beside the direct.
    """
    if options.column is not None or options.scan is not None:
        return
    names: dict[tuple[str, Any], tuple[str, str]] = {}
    for row, curve in enumerate(data.curves):
        moment = curve.origin, None if log.time is None else log.time[row]
        letters = re.sub(r"[\d\W_]", "", curve.label)
        first_letters, first = names.setdefault(moment, (letters, curve.label))
        is_counted = max(len(letters), len(first_letters)) == 1  # as a, b and c are
        if letters != first_letters and not is_counted:
            raise ask_for_scan(
                f"{first!r} and {curve.label!r} in {curve.origin} are not named like readings of "
                "one light. Choose one, or list all that are, as in scan = [1, 2].",
                data.curves,
            )


def readings_beside(data: SpectralData, options: FileOptions) -> Readings | None:
    """The cells that begin each spectrum's line, if the spectra are the lines of one table."""
    if (labels := _labels(data)) is None:
        return None
    rows = np.array([curve.column - 2 for curve in data.curves])  # the wavelengths are the first
    return Readings(name_of(data), ReadingTable(labels, options, name_of(data)), rows)


def _labels(data: SpectralData) -> Table | None:
    table, *others = {curve.points.table if curve.points else None for curve in data.curves}
    if others or table is None or not table.row_labels:
        return None
    return Table(list(table.row_labels), table.lines[1:])
