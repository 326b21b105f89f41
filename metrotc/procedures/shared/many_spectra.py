"""A spectrum for each reading: from one log, or from the files that a table of readings names."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from metrotc.errors import InputError, collect_notices, located, note, warn
from metrotc.gum.arrays import Index, Mask
from metrotc.gum.attaching import READING, add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import exact
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.curves import Curve, SpectralData, load_spectra
from metrotc.io.options import ColumnKey, FileOptions
from metrotc.io.readings import Readings
from metrotc.io.spectra_log import as_spectra, require_one_light
from metrotc.io.spectral import as_spectrum
from metrotc.jobs.fields import FileTable, Section, Value
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.job_file import path_in
from metrotc.jobs.sections import Source
from metrotc.jobs.tabulated import Columns, curve_columns
from metrotc.methods.outdoor.spectra_of_readings import ManySpectra
from metrotc.procedures.shared.reference import READINGS
from metrotc.spectral.clock import nearest
from metrotc.spectral.grids import scale_errors, union
from metrotc.spectral.spectra import Spectra
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

KEY = "source.spectrum"
OF_MANY_SPECTRA = ("spectra", "within", "share_beyond")
"""The keys that only `Sunlight` has."""


class SpectraOptions(Section, FileOptions):
    """What the files of spectra do not say themselves."""


class Sunlight(Source):
    """The spectra: one file of many as `spectrum`, or else the files that the readings name.

    Budget entries act on all of them as "source.spectrum".
    """

    spectra: SpectraOptions = SpectraOptions()
    """Settings for reading each file that the readings name, such as { unit = "W/m^2/nm" }."""
    within: str = "60 s"
    """For one file of many spectra: the longest time between a reading and the nearest spectrum,
    which is paired with it."""
    share_beyond: Value | None = None
    """The share of the radiometer's reading that comes from beyond 4 µm, or outside the spectra's
    range, such as "0.25(15) %". By default the radiometer is taken to see nothing there."""


def warn_unused(table: Section, name: str, keys: Iterable[str], reason: str) -> None:
    for key in sorted(table.model_fields_set.intersection(keys)):
        warn(f"{name}.{key} is not used {reason}. Remove it.".lstrip("."), code="key-unused")


def load_log(inputs: Inputs, source: Source) -> SpectralData | None:
    """What `source.spectrum` holds, if that is several spectra."""
    if not isinstance(source.spectrum, FileTable) or source.spectrum.result is not None:
        return None
    data: SpectralData = inputs.file(KEY, source.spectrum, load_spectra)
    return data if len(data.curves) > 1 else None


def spectra_with_effects(inputs: Inputs, data: SpectralData, file: FileTable) -> Spectra:
    effects, on_scale = _effects(inputs, data.curves)
    with located(inputs.loaded.where(KEY)):
        log = as_spectra(data, file, effects=effects, wavelength_effects=on_scale)
        require_one_light(data, log, file)
    return log


def read_spectra(
    inputs: Inputs, source: Sunlight, file: FileTable, table: Readings
) -> tuple[Readings, ManySpectra] | None:
    """The readings that have a spectrum, and those spectra; None if the job gives none.

    An error that varies with "reading" is drawn anew for each spectrum.
    """
    if "spectrum" in table.text:
        if source.spectrum is not None:
            raise InputError(f"{KEY}: each reading names its own spectrum. Remove this key.")
        warn_unused(source, "source", ["within"], "where each reading names its spectrum")
        return _from_files(inputs, source, file, table)
    if (data := load_log(inputs, source)) is None:
        return None
    assert isinstance(source.spectrum, FileTable)
    warn_unused(source, "source", ["spectra"], f"with {KEY}, which takes its own settings")
    log = spectra_with_effects(inputs, data, source.spectrum)
    with located(KEY):
        rows, has_one = _paired(log, table, float(exact(source.within, "s", "source.within")))
    has_one &= nominal(log.total().m)[rows] > 0
    return table.select(has_one), log[rows[has_one]] if has_one.any() else []


def _paired(log: Spectra, table: Readings, within: float) -> tuple[Index, Mask]:
    """For each reading, a spectrum of the log and whether it belongs to that reading."""
    time = None
    with suppress(InputError):  # `read_days` says why the stamps cannot be read
        time = table.time
    if log.time is None or time is None:
        if (count := len(table._reader.table.lines)) != len(log):
            raise InputError(
                f"{log.name} has {len(log)} spectra, and {table.origin} has {count} readings. "
                "Give both files time stamps, or one spectrum for each reading."
            )
        note(
            "The spectra are paired with the readings in the files' order.", code="paired-in-order"
        )
        return table._rows, np.ones(len(table), dtype=bool)
    logged = log.time
    if log.utc_offset is not None and table.utc_offset is not None:
        logged, time = logged - log.utc_offset, time - table.utc_offset
    elif log.utc_offset is not None or table.utc_offset is not None:
        warn(
            f"Only one of {log.name} and {table.origin} states its offset from UTC. Their clocks "
            "are taken to agree as they are written. State the offset in both.",
            code="one-clock-assumed",
        )
    rows = nearest(logged, time)
    return rows, np.abs(logged[rows] - time) / np.timedelta64(1, "s") <= within


def _from_files(
    inputs: Inputs, source: Sunlight, file: FileTable, table: Readings
) -> tuple[Readings, list[Spectrum]]:
    try:
        with collect_notices():  # the procedure says what it does about readings without one
            table = table.complete("spectrum")
    except InputError:
        return table.select(np.arange(0)), []
    paths = [path_in(file.paths[0], name) for name in table.text["spectrum"]]
    data: dict[Path, SpectralData] = {}
    plain: dict[Path, Spectrum] = {}
    for path, line in zip(paths, table.lines, strict=True):
        if path not in data:
            with located(f"{READINGS}: {table.origin}, line {line}"):
                data[path] = load_spectra(inputs.record(path), source.spectra)
                plain[path] = as_spectrum(data[path])
    spectra = dict(zip(plain, _with_effects(inputs, plain, data), strict=True))
    return table, [spectra[path] for path in paths]


def _effects(inputs: Inputs, curves: list[Curve]) -> tuple[list[Effect], list[Effect]]:
    """On the irradiance and on the wavelengths. A row may take its sizes from beside each curve."""

    def sizes(key: ColumnKey, unit: str | None) -> Quantity:
        nm, rows = union([curve.wavelength for curve in curves]), []
        for curve in curves:
            with located(curve.origin):
                own = curve_columns(SpectralData("spectrum", [curve])).read(key, unit)
            rows.append(np.interp(nm, curve.wavelength, own.m))
        return with_unit(np.array(rows), SPECTRAL_IRRADIANCE)

    unused = next((curve.uncertainty_name for curve in curves if curve.uncertainty_name), None)
    columns = Columns(sizes, SPECTRAL_IRRADIANCE, unused)
    return inputs.effects(KEY, columns), inputs.effects(f"{KEY}.wavelength")


def _with_effects(
    inputs: Inputs, plain: dict[Path, Spectrum], data: dict[Path, SpectralData]
) -> list[Spectrum]:
    """The spectra as rows of one array, so that errors can be common to them or vary by row."""
    spectra = list(plain.values())
    nm = union([spectrum.wavelength.m for spectrum in spectra])
    effects, on_scale = _effects(inputs, [data[path].curves[0] for path in plain])
    if not effects and not on_scale:
        return spectra
    axes = {READING: None, "wavelength": with_unit(nm, "nm")}
    values = np.array([np.interp(nm, each.wavelength.m, each.irradiance.m) for each in spectra])
    with located(KEY):
        rows = scale_errors(
            nm, add_errors(values, SPECTRAL_IRRADIANCE, effects, axes), on_scale, axes
        )
    return [
        Spectrum(
            each.wavelength,
            with_unit(row[np.searchsorted(nm, each.wavelength.m)], SPECTRAL_IRRADIANCE),
            name=each.name,
        )
        for each, row in zip(spectra, rows, strict=True)
    ]
