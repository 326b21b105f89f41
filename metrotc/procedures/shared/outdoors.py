"""What both outdoor procedures read alike: the reference, temperatures, days and spectra."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from metrotc.errors import InputError, located, warn
from metrotc.gum.attaching import READING, add_errors
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.curves import SpectralData, load_spectra
from metrotc.io.options import ColumnKey, FileOptions
from metrotc.io.readings import Readings
from metrotc.io.spectral import as_spectrum
from metrotc.jobs.fields import FileTable, Section, Value
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.job_file import path_in
from metrotc.jobs.sections import Source, Target
from metrotc.jobs.tabulated import Columns, curve_columns
from metrotc.methods.device_pair import Method
from metrotc.methods.outdoor.tabular import TabularCalibration
from metrotc.procedures.shared.reference import READINGS, Reference
from metrotc.procedures.shared.setup import Setup, read_setup
from metrotc.procedures.shared.setup_keys import ReferenceTable
from metrotc.results.charts.chart import values_in
from metrotc.results.contributions import Contribution
from metrotc.results.findings import condition
from metrotc.spectral.clock import TimesLike
from metrotc.spectral.grids import scale_errors, union
from metrotc.spectral.mismatch import FLAT
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

KEY = "source.spectrum"
OF_MANY_SPECTRA = ("spectra", "share_beyond")
"""The keys that only `Sunlight` has."""


class SpectraOptions(Section, FileOptions):
    """What the files of spectra do not say themselves."""


class Sunlight(Source):
    """The spectra that the readings name. Budget rows reach all of them as "source.spectrum"."""

    spectra: SpectraOptions = SpectraOptions()
    """Settings for reading each of them, such as { unit = "W/m^2/nm" }."""
    share_beyond: Value | None = None
    """The share of the radiometer's reading that comes from beyond 4 µm, or outside the spectra's
    range, such as "0.25(15) %". By default the radiometer is taken to see nothing there."""


def outdoor_setup(
    inputs: Inputs,
    test: Section,
    reference: ReferenceTable,
    target: Target,
    scatter: Scatter,
    method: Method = "derivative",
) -> Setup:
    """The shared step, in which the reference is a thermal radiometer unless the job says more."""
    if reference.integrals is not None:
        raise InputError("reference.integrals: sunlight changes, so give the `response`.")
    response = reference.response
    if getattr(test, "response", None) is None:
        if response not in (None, FLAT):
            warn_unused(reference, "reference", ["response"], "without test.response")
        response = None
    elif response is None and reference.calibrated_isc is None:
        response = FLAT
    keys = reference.model_copy(update={"response": response})
    return read_setup(
        inputs, test, keys, Source(), target, method=method, scatter=scatter, own_light=True
    )


def warn_unused(table: Section, name: str, keys: Iterable[str], reason: str) -> None:
    for key in sorted(table.model_fields_set.intersection(keys)):
        warn(f"{name}.{key} is not used {reason}. Remove it.".lstrip("."), code="key-unused")


def share_beyond(inputs: Inputs, source: Sunlight) -> Quantity:
    given = source.share_beyond
    return (
        with_unit(0.0, "") if given is None else inputs.quantity("source.share_beyond", given, "")
    )


def radiometer_condition(
    setup: Setup, found: TabularCalibration, share: Quantity
) -> list[tuple[str, str]]:
    """What a thermal radiometer is taken to see, as a condition of a report."""
    if setup.reference.keys.response != FLAT:
        return []
    low, high = found.spectra[0].wavelength.m[[0, -1]]
    rest = f"{condition(share, '%')} of its reading" if nominal(share.m) else "nothing"
    return [("Radiometer", f"taken as flat from {low:g} to {high:g} nm, with {rest} from outside")]


def span(values: Quantity, unit: str, symbol: str) -> str:
    numbers = values_in(values, unit)
    ends = dict.fromkeys(f"{end:.4g}" for end in (numbers.min(), numbers.max()))
    return f"{' to '.join(ends)} {symbol}".strip()


def read_temperature(inputs: Inputs, owner: str, table: Readings, given: Value | None) -> Quantity:
    """The device's: the column of `owner`.readings, or else `owner`.temperature."""
    if "temperature" in table.columns:
        if given is not None:
            raise InputError(f"{owner}.temperature: the readings have a column for it. Remove it.")
        return inputs.column(f"{owner}.readings", table, "temperature")
    if given is None:
        raise InputError(
            f"{owner}.readings: {table.origin} has no column of the device's temperature. Name "
            f"it, as in columns = {{ temperature = 3 }}, or give {owner}.temperature."
        )
    return inputs.temperature(f"{owner}.temperature", given)


def with_stamps(table: Readings) -> Readings:
    """Without the rows that lack a time stamp, if the table's stamps can be read at all."""
    with suppress(InputError):
        return table.complete("time")
    return table


def read_days(table: Readings) -> TimesLike | None:
    """What tells the days where no sun position is needed: stamps, dates or day numbers."""
    fault = None
    try:
        if table.time is not None:
            return table.time
    except InputError as error:
        fault = error
    if (days := table.day_labels()) is not None:
        return days
    if fault is not None:
        warn(
            f"The readings' days are not known, and cannot enter the scatter: {fault}",
            code="days-unknown",
        )
    return None


def radiometer_column(table: Readings, light: str) -> str:
    """The role of the radiometer's column. A pyrheliometer's may be named DNI."""
    direct = light == "direct" and "dni" in table.columns and "irradiance" not in table.columns
    return "dni" if direct else "irradiance"


def light_roles(cell: Reference, table: Readings, radiometer: str) -> list[str]:
    """The columns that the reference needs. Outdoors, a monitor without a scale is of no use."""
    is_calibrated = getattr(cell.keys, "calibrated_isc", None) is not None
    role = "reference_isc" if is_calibrated else radiometer
    if role not in table.columns and "reference_isc" in table.columns:
        raise InputError("a column of the reference's current needs reference.calibrated_isc.")
    if role not in table.columns and not is_calibrated:
        raise InputError(
            f"{table.origin} has no column of irradiance. Name it, as in "
            "columns = { irradiance = 3 }."
        )
    return [role, "reference_temperature"]


def read_spectra(
    inputs: Inputs, source: Sunlight, file: FileTable, table: Readings
) -> tuple[Readings, list[Spectrum]]:
    """The readings that have a spectrum, and those spectra.

    An error that varies with "reading" is drawn anew for each spectrum.
    """
    if source.spectrum is not None:
        raise InputError(f"{KEY}: each reading names its own spectrum. Remove this key.")
    if "spectrum" not in table.text:
        raise InputError(
            f"test.readings: {table.origin} has no column of spectrum files. Add one, or name it, "
            "as in columns = { spectrum = 5 }."
        )
    with located(READINGS):
        table = table.complete("spectrum")
    paths = [path_in(file.paths[0], name) for name in table.text["spectrum"]]
    data: dict[Path, SpectralData] = {}
    plain: dict[Path, Spectrum] = {}
    for path, line in zip(paths, table.lines, strict=True):
        if path not in data:
            with located(f"test.readings: {table.origin}, line {line}"):
                data[path] = load_spectra(inputs.record(path), source.spectra)
                plain[path] = as_spectrum(data[path])
    spectra = dict(zip(plain, _with_effects(inputs, plain, data), strict=True))
    return table, [spectra[path] for path in paths]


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


AIRMASS_APPROXIMATION = Contribution(
    "airmass-approximation", "air-mass approximation", ("method.isc",)
)
EARLIER_CALIBRATION = Contribution(
    "earlier-calibration", "calibration that is moved", ("test.calibrated_isc",)
)
