"""Tables of outdoor readings, with the site and the reference that give them meaning."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.readings import Readings
from metrotc.jobs.fields import FileTable, ResponseOrFlat, Section, Value
from metrotc.jobs.inputs import Inputs
from metrotc.methods.outdoor.sun import (
    Site,
    SunPosition,
    absolute_airmass,
    checked_pressure,
    sun_position,
)
from metrotc.methods.translation import correct_temperature, irradiance_from_reference
from metrotc.procedures.shared.outdoor_columns import (
    light_column,
    read_days,
    read_temperature,
    with_stamps,
)
from metrotc.procedures.shared.reference_cell import ReferenceCell

_NIGHT = 1e-9  # of the calibrated current, in place of a reading of zero


class SiteTable(Section):
    """Where the readings were taken, and how the device was mounted."""

    latitude: str
    """Such as "44.05 deg"; north is positive."""
    longitude: str
    """East is positive."""
    altitude: str | None = None
    """Above sea level. It gives the pressure where none is measured."""
    pressure: Value | None = None
    """At the site, where the readings have no column for it."""
    tilt: str | None = None
    """Of a fixed plane, from the horizontal."""
    azimuth: str | None = None
    """That the plane faces, clockwise from north: south is "180 deg"."""
    tracking: bool = False
    """The plane follows the sun on two axes."""
    utc_offset: str | None = None
    """Of the logger's clock, such as "-08:00". It replaces any that the time stamps state."""


class OutdoorReference(ReferenceCell):
    """What measured the irradiance: a thermal radiometer, unless this table says otherwise."""

    calibrated_isc: Value | None = None
    """A reference cell's calibrated current. Its column then gives the irradiance."""
    response: ResponseOrFlat | None = None
    """A reference cell's, for the modelled error and the rigorous value."""


@dataclass(frozen=True)
class OutdoorTable:
    """One table as `fit_airmass` takes it; `sky` holds the keyword arguments for its filters."""

    rows: Readings
    isc: Quantity
    irradiance: Quantity
    temperature: Quantity
    airmass: SunPosition | Quantity
    sky: dict[str, Any]

    def at(self, rows: Any) -> tuple[Quantity, Quantity, Quantity, Quantity]:
        """Isc, irradiance, air mass and temperature of some of the readings."""
        path = self.airmass.airmass if isinstance(self.airmass, SunPosition) else self.airmass
        isc, irradiance, airmass, temperature = (
            with_unit(column.m[rows], column.units) if np.ndim(column.m) else column
            for column in (self.isc, self.irradiance, path, self.temperature)
        )
        return isc, irradiance, airmass, temperature


class Station:
    """The site and the reference, read once so that two tables share their errors."""

    def __init__(
        self,
        inputs: Inputs,
        site: SiteTable | None,
        reference: OutdoorReference,
        column: Literal["absolute", "relative"] | None,
        light: str,
    ) -> None:
        self._inputs, self._column, self._light = inputs, column, light
        self.site, self._offset, self._pressure = None, None, None
        if site is not None:
            with located("site"):
                self.site = Site(**site.model_dump(exclude={"pressure", "utc_offset"}))
            self._offset = site.utc_offset
            if site.pressure is not None:
                self._pressure = inputs.quantity("site.pressure", site.pressure, "Pa")
        self._calibration = self._alpha = self._warmth = None
        if reference.calibrated_isc is not None:
            self._calibration = [
                inputs.quantity(f"reference.{key}", getattr(reference, key), unit, positive=True)
                for key, unit in (("calibrated_isc", "A"), ("calibrated_irradiance", "W/m^2"))
            ]
        if reference.alpha is not None:
            self._alpha = inputs.quantity("reference.alpha", reference.alpha, "1/K")
            self._base = inputs.temperature("reference.calibrated_at", reference.calibrated_at)
        if reference.temperature is not None:
            self._warmth = inputs.temperature("reference.temperature", reference.temperature)

    def read(
        self, owner: str, file: FileTable, temperature: Value | None, clear_sky: bool
    ) -> OutdoorTable:
        """The table `owner`.readings."""
        key = f"{owner}.readings"
        table = self._inputs.readings(key, file)
        light = "reference_isc" if self._calibration else light_column(table, self._light)
        if light not in table.columns and "reference_isc" in table.columns:
            raise InputError("reference.calibrated_isc: this key is missing. Add it.")
        with located(key):
            by_sun = self._uses_sun(table)
            sky = [r for r in ("aoi", *["dni", "ghi", "dhi"] * clear_sky) if r in table.columns]
            roles = ["isc", light, "temperature", *sky]
            roles += ["airmass"] * (not by_sun)
            roles += ["pressure"] * (by_sun or self._column == "relative")
            table = with_stamps(table).complete(
                *roles, *["reference_temperature"] * (self._alpha is not None)
            )
            filters = {role: with_unit(table.columns[role], table.units[role]) for role in sky}
        return OutdoorTable(
            table,
            self._inputs.column(key, table, "isc"),
            self._irradiance(key, table, light),
            read_temperature(self._inputs, owner, table, temperature),
            self._sun(key, table) if by_sun else self._airmass(key, table),
            filters | {"time": table.time if by_sun else read_days(table)},
        )

    def _uses_sun(self, table: Readings) -> bool:
        has_column = "airmass" in table.columns
        try:
            stamped = self.site is not None and table.complete("time").time is not None
        except InputError:
            if not has_column:
                raise
            stamped = False
        if not stamped and not has_column:
            raise InputError(
                f"{table.origin} has no air-mass column, so the air mass must come from time "
                "stamps and a [site] with `latitude` and `longitude`. "
                + ("Add [site]." if self.site is None else "Name them: columns = { time = 1 }.")
            )
        if self.site is not None and not stamped:
            note(f"{table.origin} has no full time stamps, so the site's position is not used.")
        if stamped and has_column:
            note(f"The air mass comes from the site, and not from the column in {table.origin}.")
        return stamped

    def _measured_pressure(self, key: str, table: Readings) -> Quantity | None:
        if "pressure" not in table.columns:
            return self._pressure
        if self._pressure is not None:
            raise InputError("site.pressure: the readings have a column for it. Remove it.")
        return self._inputs.column(key, table, "pressure")

    def _sun(self, key: str, table: Readings) -> SunPosition:
        assert self.site is not None
        pressure, stated = self._measured_pressure(key, table), table.utc_offset
        if self._offset is not None and stated is not None:
            note(f"site.utc_offset replaces the offset that the stamps in {table.origin} state.")
            if np.unique(stated).size > 1:
                warn(
                    f"The stamps in {table.origin} state several UTC offsets, as for summer time, "
                    "and site.utc_offset replaces them all by one. Remove it if they are right."
                )
        offset = stated if self._offset is None else self._offset
        with located("site"):
            return sun_position(table.time, self.site, utc_offset=offset, pressure=pressure)

    def _airmass(self, key: str, table: Readings) -> Quantity:
        column = self._inputs.column(key, table, "airmass")
        if self._column == "relative":
            if (pressure := self._measured_pressure(key, table)) is None:
                raise InputError(f"{key}: a relative air mass needs a column of pressure. Add one.")
            with located(key):
                return with_unit(absolute_airmass(column.m, checked_pressure(pressure)), "")
        if self._column is None:
            report = warn if "pressure" in table.columns else note
            report(
                f"The air mass in {table.origin} is taken as corrected for pressure already. "
                'Say so with airmass = "absolute", or else set airmass = "relative".'
            )
        return column

    def _irradiance(self, key: str, table: Readings, role: str) -> Quantity:
        irradiance = self._inputs.column(key, table, role)
        if self._calibration:
            lit = nominal(irradiance.m) > 0
            current = np.where(lit, irradiance.m, _NIGHT * nominal(self._calibration[0].m))
            irradiance = irradiance_from_reference(with_unit(current, "A"), *self._calibration)
        if self._alpha is None:
            if self._calibration or self._warmth is not None:
                warn(
                    "The reference cell's temperature is not allowed for. Give reference.alpha, "
                    "and its temperature in a column or as reference.temperature."
                )
            return irradiance
        actual = self._warmth
        if ("reference_temperature" in table.columns) == (actual is not None):
            raise InputError(
                "reference.alpha needs the reference cell's temperature once: as a column, as in "
                "columns = { reference_temperature = 5 }, or as reference.temperature."
            )
        if actual is None:
            actual = self._inputs.column(key, table, "reference_temperature")
        return correct_temperature(
            irradiance, self._alpha, actual, self._base, relative_to=self._base
        )
