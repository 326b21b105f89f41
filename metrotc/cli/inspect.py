"""`metrotc inspect`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from metrotc.cli.process import command, load_units_quickly, say
from metrotc.cli.run import AsJson
from metrotc.errors import InputError


def _setting(metavar: str | None, text: str, *names: str) -> Any:
    panel = "Where the file does not say (the keys of a job's file table)"
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A text file or an .xlsx workbook.")],
    as_json: AsJson = False,
    plot: Annotated[Path | None, typer.Option(metavar="PNG", help="Draw what was read.")] = None,
    kind: Annotated[
        str | None, _setting("KIND", "qe, responsivity, signal, spectrum, iv or readings.")
    ] = None,
    unit: Annotated[str | None, _setting("UNIT", "Of the values, such as % or A/W.")] = None,
    column: Annotated[list[str] | None, _setting("N|NAME", "Of the values; repeatable.")] = None,
    wavelength_unit: Annotated[str | None, _setting("UNIT", "Such as nm, um or eV.")] = None,
    wavelength_column: Annotated[list[str] | None, _setting("N|NAME", "Repeatable.")] = None,
    scan: Annotated[list[int] | None, _setting("N", "Keep this curve; repeatable.")] = None,
    temperatures: Annotated[
        list[str] | None, _setting("T", "Such as '25 degC'; once for each curve.")
    ] = None,
    columns: Annotated[list[str] | None, _setting("ROLE=N", "Such as isc=3; repeatable.")] = None,
    units: Annotated[list[str] | None, _setting("ROLE=UNIT", "Such as isc=mA; repeatable.")] = None,
    sheet: Annotated[str | None, _setting("N|NAME", "Of a workbook.")] = None,
    encoding: Annotated[str | None, _setting("NAME", "Such as cp1250.")] = None,
    delimiter: Annotated[str | None, _setting("MARK", "One of , ; | or tab or space.")] = None,
    decimal: Annotated[str | None, _setting("MARK", "A point or a comma.")] = None,
    day_first: Annotated[
        bool | None, _setting(None, "How to read 01/02/2024.", "--day-first/--month-first")
    ] = None,
    relative_uncertainty: Annotated[
        bool | None,
        _setting(None, "What a column in % is.", "--relative-uncertainty/--absolute-uncertainty"),
    ] = None,
) -> None:
    """Show how a file is read, and what it holds."""
    with command():
        load_units_quickly()
        from metrotc.io.spectral import checked_options
        from metrotc.jobs.inspection import inspect_file
        from metrotc.report.inspection import save_plot, to_json, to_text

        settings = {
            "kind": kind,
            "unit": unit,
            "column": [_key(text) for text in column] if column else None,
            "wavelength_unit": wavelength_unit,
            "wavelength_column": [_key(text) for text in wavelength_column or ()] or None,
            "scan": scan or None,
            "temperatures": temperatures or None,
            "columns": {
                role: [_key(text) for text in texts]
                for role, texts in _by_role(columns, "--columns").items()
            },
            "units": {role: texts[-1] for role, texts in _by_role(units, "--units").items()},
            "sheet": sheet,
            "encoding": encoding,
            "delimiter": {"tab": "\t", "space": " "}.get(delimiter or "", delimiter),
            "decimal": decimal,
            "day_first": day_first,
            "relative_uncertainty": relative_uncertainty,
        }
        inspection = inspect_file(file, checked_options(settings))
        if plot is not None:
            save_plot(inspection, plot)
        print(to_json(inspection) if as_json else to_text(inspection))
        for warning in inspection.notices.warnings if as_json else ():
            say(f"Warning: {warning}")


def _key(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _by_role(pairs: list[str] | None, flag: str) -> dict[str, list[str]]:
    by_role: dict[str, list[str]] = {}
    for pair in pairs or ():
        role, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{flag} takes ROLE=VALUE, not {pair!r}.")
        by_role.setdefault(role.strip(), []).append(value.strip())
    return by_role
