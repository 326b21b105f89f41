"""What both outdoor procedures read alike: the reference, temperatures and days."""

from contextlib import suppress

from metrotc.errors import InputError, warn
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.readings import Readings
from metrotc.jobs.fields import Section, Value
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.sections import Source, Target
from metrotc.methods.device_pair import Method
from metrotc.methods.outdoor.tabular import TabularCalibration
from metrotc.procedures.shared.many_spectra import Sunlight, warn_unused
from metrotc.procedures.shared.reference import Reference
from metrotc.procedures.shared.setup import Setup, read_setup
from metrotc.procedures.shared.setup_keys import ReferenceTable
from metrotc.results.charts.chart import values_in
from metrotc.results.findings import condition
from metrotc.spectral.clock import TimesLike
from metrotc.spectral.mismatch import FLAT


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
    response: object = reference.response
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
            f"The readings' days are not known, and cannot be used for the scatter: {fault}",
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
