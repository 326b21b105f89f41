"""What a user can say about a file that does not say it itself."""

from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, field_validator

from metrotc.errors import suggestion
from metrotc.io.line_ranges import parse_ranges

ColumnKey: TypeAlias = int | str
"""A column's number, counted from 1, or its name."""

READING_ROLES = (
    "temperature",
    "reference_temperature",
    "air_temperature",
    "isc",
    "imp",
    "voc",
    "vmp",
    "pmax",
    "ff",
    "irradiance",
    "dni",
    "ghi",
    "dhi",
    "reference_isc",
    "airmass",
    "pressure",
    "aoi",
)
TEXT_ROLES = ("spectrum", "direction")
ROLES = (*READING_ROLES, *TEXT_ROLES, "time", "voltage", "current", "monitor", "bias_current")


class LayoutOptions(BaseModel):
    """Where a file has its table and its wavelengths, and how it is written."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    lines: str | None = None
    """The lines of the file that hold the table and its header, such as "12-300", "2-" or
    "5,12-"."""
    sheet: int | str | list[int | str] | None = None
    """The sheet of a workbook, by name or by number from 1. Give a list if each sheet holds a
    curve."""
    wavelength_unit: str | None = None
    """The unit of the wavelength column, such as "nm", "um" or "eV"."""
    wavelength_column: ColumnKey | list[ColumnKey] | None = None
    """The column of the wavelengths, by name or by number from 1. Give a list if each scan has its
    own."""
    encoding: str | None = None
    """The text encoding, such as "cp1250"."""
    delimiter: Literal[",", ";", "\t", "|", " "] | None = None
    """The character between the cells. " " stands for any number of spaces and tabs."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark: a point or a comma. The other one may then separate thousands."""

    @field_validator("lines")
    @classmethod
    def _lines_are_ranges(cls, lines: str | None) -> str | None:
        if lines is not None:
            parse_ranges(lines)
        return lines


class FileOptions(LayoutOptions):
    """Settings for reading a file. All are optional, and each overrides what the file says."""

    kind: Literal["qe", "responsivity", "signal", "spectrum", "iv", "readings"] | None = None
    """What the file holds. A response is "qe" (external quantum efficiency) or "responsivity"."""
    unit: str | None = None
    """The unit of a curve's values: "%", "1" for fractions, "A/W", "W/m^2/nm", or "a.u."."""
    column: ColumnKey | list[ColumnKey] | None = None
    """The column of a curve's values, by name or by number from 1. Give a list for several
    curves."""
    scan: int | list[int] | None = None
    """Which of a file's curves to keep, counted from 1 in the order of the file."""
    temperatures: list[str] | Literal["names"] | None = None
    """The temperature of each curve, in order, such as ["15 degC", "25 degC"]. With "names",
    each comes from the name of the curve's sheet or file, such as cell_25C.txt."""
    columns: dict[str, ColumnKey | list[ColumnKey]] = {}
    """The column of each quantity, such as { isc = 3 }. For temperature, a list gives one column
    for each sensor."""
    units: dict[str, str] = {}
    """The unit of each quantity, such as { isc = "mA", temperature = "degC" }."""
    relative_uncertainty: bool | None = None
    """Whether an uncertainty column in % is relative to each value (true) or in percentage points
    (false)."""
    day_first: bool | None = None
    """Whether 01/02/2024 is 1 February (true) or 2 January (false)."""

    @field_validator("columns", "units")
    @classmethod
    def _roles_are_known(cls, by_role: dict[str, Any]) -> dict[str, Any]:
        for role in by_role:
            if role not in ROLES:
                raise ValueError(f"{role!r} is not the role of a column. {suggestion(role, ROLES)}")
        return by_role

    @property
    def listed_temperatures(self) -> list[str]:
        return self.temperatures if isinstance(self.temperatures, list) else []


def as_list(keys: ColumnKey | list[ColumnKey] | list[int] | None) -> list[Any]:
    """A setting that takes one item or several, as a list."""
    if keys is None:
        return []
    return keys if isinstance(keys, list) else [keys]
