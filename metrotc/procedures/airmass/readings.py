"""Tables of outdoor readings, with the site and the reference that give them meaning."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.readings import Readings
from metrotc.jobs.fields import FileTable, Section, Value
from metrotc.jobs.inputs import Inputs, if_given
from metrotc.methods.outdoor.sun import (
    Site,
    SunPosition,
    absolute_airmass,
    checked_pressure,
    sun_position,
)
from metrotc.procedures.shared import contributions, outdoors
from metrotc.procedures.shared.setup import Setup
from metrotc.spectral.reference import reference_spectrum


class SiteTable(Section):
    """Where the readings were taken, and how the device was mounted."""

    latitude: str
    """The latitude, such as "44.05 deg". North is positive."""
    longitude: str
    """The longitude, such as "-123.07 deg". East is positive."""
    altitude: str | None = None
    """The height above sea level. It gives the air pressure if none is measured."""
    pressure: Value | None = None
    """The air pressure at the site, if the readings have no column for it."""
    tilt: str | None = None
    """The angle between a fixed device and the horizontal."""
    azimuth: str | None = None
    """The direction that the device faces, clockwise from north. South is "180 deg"."""
    tracking: bool = False
    """Whether the device follows the sun on two axes."""
    utc_offset: str | None = None
    """The offset of the logger's clock from UTC, such as "-08:00". It replaces any offset in the
    time stamps. It does not shift Unix times."""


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
        setup: Setup,
        column: Literal["absolute", "relative"] | None,
        light: str,
    ) -> None:
        self._inputs, self._column, self._light = inputs, column, light
        self._reference, self._alpha = setup.reference, None
        if setup.pair is not None:  # sunlight is near enough to the global spectrum for an α
            cell = setup.pair.reference.with_own_alpha("derivative", reference_spectrum())
            self._alpha = cell.alpha
        self.site, self._offset, self._pressure = None, None, None
        if site is not None:
            with located("site"):
                self.site = Site(**site.model_dump(exclude={"pressure", "utc_offset"}))
            self._offset = site.utc_offset
            self._pressure = if_given(inputs.quantity, "site.pressure", site.pressure, "Pa")

    def read(
        self, owner: str, file: FileTable, temperature: Value | None, clear_sky: bool
    ) -> OutdoorTable:
        """The table `owner`.readings."""
        key = f"{owner}.readings"
        table = self._inputs.readings(key, file)
        radiometer = outdoors.radiometer_column(table, self._light)
        with located(key):
            by_sun = self._uses_sun(table)
            of_sky = ("aoi", "dni", "ghi", "dhi") if clear_sky else ("aoi",)
            sky = [role for role in of_sky if role in table.columns]
            roles = [
                "isc",
                *outdoors.light_roles(self._reference, table, radiometer),
                "temperature",
                *sky,
            ]
            roles += [] if by_sun else ["airmass"]
            roles += ["pressure"] if by_sun or self._column == "relative" else []
            table = outdoors.with_stamps(table).complete(*roles)
            filters = {role: with_unit(table.columns[role], table.units[role]) for role in sky}
        isc = self._inputs.column(key, table, "isc")
        light = self._reference.read_columns(table, key, radiometer=radiometer, with_night=True)
        if light.temperature is not None:
            self._inputs.call_for(contributions.REFERENCE_TEMPERATURE)
        return OutdoorTable(
            table,
            isc,
            self._reference.at_its_calibration(light, alpha=self._alpha),
            outdoors.read_temperature(self._inputs, owner, table, temperature),
            self._sun(key, table) if by_sun else self._airmass(key, table),
            filters | {"time": table.time if by_sun else outdoors.read_days(table)},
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
            note(
                f"{table.origin} has no full time stamps, so the site's position is not used.",
                code="site-unused",
            )
        if stamped and has_column:
            note(
                f"The air mass comes from the site, and not from the column in {table.origin}.",
                code="airmass-from-site",
            )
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
        offset = stated if self._offset is None or table.is_unix_time else self._offset
        if offset is not stated and stated is not None:
            note(
                f"site.utc_offset replaces the offset that the stamps in {table.origin} state.",
                code="offset-replaced",
            )
            if np.unique(stated).size > 1:
                warn(
                    f"The stamps in {table.origin} state several UTC offsets, as for summer time, "
                    "and site.utc_offset replaces them all by one. Remove it if they are right.",
                    code="offsets-replaced",
                )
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
                'Say so with airmass = "absolute", or else set airmass = "relative".',
                code="airmass-taken-as-absolute",
            )
        return column
