"""The spectra that a table of readings names, one file for each row."""

from pathlib import Path

import numpy as np

from metrotc.errors import InputError, located, note
from metrotc.gum.attaching import READING, add_errors
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.curves import SpectralData, load_spectra
from metrotc.io.options import ColumnKey, FileOptions
from metrotc.io.readings import Readings
from metrotc.io.spectral import as_spectrum
from metrotc.jobs.fields import FileTable, Section
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.job_file import path_in
from metrotc.jobs.sections import Source
from metrotc.jobs.tabulated import Columns, curve_columns
from metrotc.spectral.coverage import EXTENSION_ROW
from metrotc.spectral.grids import scale_errors, union
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

KEY = "source.spectrum"


class SpectraOptions(Section, FileOptions):
    """What the files of spectra do not say themselves."""


class Sunlight(Source):
    """The spectra that the readings name. Budget rows reach all of them as "source.spectrum"."""

    spectra: SpectraOptions = SpectraOptions()
    """Settings for reading each of them, such as { unit = "W/m^2/nm" }."""


def read_spectra(
    inputs: Inputs, source: Sunlight, file: FileTable, table: Readings
) -> list[Spectrum]:
    """Each row's spectrum. An error that varies with "reading" is drawn anew for each file."""
    if source.spectrum is not None:
        raise InputError(f"{KEY}: each reading names its own spectrum. Remove this key.")
    if "spectrum" not in table.text:
        raise InputError(
            f"test.readings: {table.origin} has no column of spectrum files. Add one, or name it, "
            "as in columns = { spectrum = 5 }."
        )
    paths = [path_in(file.paths[0], name) for name in table.text["spectrum"]]
    data: dict[Path, SpectralData] = {}
    plain: dict[Path, Spectrum] = {}
    for path, line in zip(paths, table.lines, strict=True):
        if path not in data:
            with located(f"test.readings: {table.origin}, line {line}"):
                data[path] = load_spectra(inputs.record(path), source.spectra)
                plain[path] = as_spectrum(data[path])
    spectra = dict(zip(plain, _with_effects(inputs, plain, data), strict=True))
    if source.extend is not None:
        low = max(spectrum.wavelength.m[0] for spectrum in plain.values())
        high = min(spectrum.wavelength.m[-1] for spectrum in plain.values())
        shape = "a fitted SPECTRL2" if source.extend == "spectrl2" else "the target's shape"
        note(
            f"The spectra all cover {low:g} to {high:g} nm, and each is continued with {shape}; "
            f"see the budget row {EXTENSION_ROW!r}."
        )
    return [spectra[path] for path in paths]


def _with_effects(
    inputs: Inputs, plain: dict[Path, Spectrum], data: dict[Path, SpectralData]
) -> list[Spectrum]:
    """The spectra as rows of one array, so that errors can be common to them or vary by row."""
    spectra = list(plain.values())
    nm = union([spectrum.wavelength.m for spectrum in spectra])
    columns = [curve_columns(data[path]) for path in plain]

    def sizes(key: ColumnKey, unit: str | None) -> Quantity:
        rows = []
        for spectrum, own in zip(spectra, columns, strict=True):
            with located(spectrum.name):
                rows.append(np.interp(nm, spectrum.wavelength.m, own.read(key, unit).m))
        return with_unit(np.array(rows), SPECTRAL_IRRADIANCE)

    unused = next((own.own for own in columns if own.own), None)
    effects = inputs.effects(KEY, Columns(sizes, SPECTRAL_IRRADIANCE, unused))
    on_scale = inputs.effects(f"{KEY}.wavelength")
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
