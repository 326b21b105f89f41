"""`metrotc inspect`."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from metrotc.cli.process import command, load_units_quickly, say
from metrotc.cli.run import AsJson
from metrotc.errors import InputError

if TYPE_CHECKING:
    from metrotc.io.questions import Question

_SWITCHES = {
    "day_first": "--day-first/--month-first",
    "relative_uncertainty": "--relative-uncertainty/--absolute-uncertainty",
}


def _setting(metavar: str | None, text: str, *names: str) -> Any:
    panel = "Where the file does not say (the keys of a job's file table)"
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A text file or a workbook.")],
    as_json: AsJson = False,
    plot: Annotated[Path | None, typer.Option(metavar="PNG", help="Draw what was read.")] = None,
    kind: Annotated[
        str | None, _setting("KIND", "qe, responsivity, signal, spectrum, iv or readings.")
    ] = None,
    unit: Annotated[
        str | None, _setting("UNIT", "The unit of the values, such as % or A/W.")
    ] = None,
    column: Annotated[
        list[str] | None, _setting("N|NAME", "The column of the values. May be repeated.")
    ] = None,
    wavelength_unit: Annotated[
        str | None, _setting("UNIT", "The unit of the wavelengths, such as nm, um or eV.")
    ] = None,
    wavelength_column: Annotated[
        list[str] | None, _setting("N|NAME", "The column of the wavelengths. May be repeated.")
    ] = None,
    scan: Annotated[
        list[int] | None, _setting("N", "The number of a curve to keep. May be repeated.")
    ] = None,
    temperatures: Annotated[
        list[str] | None,
        _setting(
            "T", "The temperature of a curve, such as '25 degC', once for each curve; or 'names'."
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        _setting("ROLE=N", "The column of a quantity, such as isc=3. May be repeated."),
    ] = None,
    units: Annotated[
        list[str] | None,
        _setting("ROLE=UNIT", "The unit of a quantity, such as isc=mA. May be repeated."),
    ] = None,
    lines: Annotated[
        str | None, _setting("FROM-TO", "The lines that hold the table, such as 12-300.")
    ] = None,
    sheet: Annotated[
        list[str] | None, _setting("N|NAME", "The sheet of a workbook. May be repeated.")
    ] = None,
    encoding: Annotated[str | None, _setting("NAME", "The text encoding, such as cp1250.")] = None,
    delimiter: Annotated[
        str | None, _setting("MARK", "The character between cells: , ; | tab or space.")
    ] = None,
    decimal: Annotated[
        str | None, _setting("MARK", "The decimal mark: a point or a comma.")
    ] = None,
    day_first: Annotated[
        bool | None, _setting(None, "How to read 01/02/2024.", _SWITCHES["day_first"])
    ] = None,
    relative_uncertainty: Annotated[
        bool | None,
        _setting(
            None,
            "Whether an uncertainty column in % is relative, or in percentage points.",
            _SWITCHES["relative_uncertainty"],
        ),
    ] = None,
) -> None:
    """Show how a file is read, and what it holds."""
    with command():
        load_units_quickly()
        from metrotc.io.questions import Question
        from metrotc.io.spectral import checked_options
        from metrotc.jobs.inspection import inspect_file
        from metrotc.report.inspection import save_plot, to_json, to_text

        settings = {
            "kind": kind,
            "unit": unit,
            "column": _keys(column),
            "wavelength_unit": wavelength_unit,
            "wavelength_column": _keys(wavelength_column),
            "scan": scan or None,
            "temperatures": "names" if temperatures == ["names"] else temperatures or None,
            "columns": {
                role: _keys(texts) for role, texts in _by_role(columns, "--columns").items()
            },
            "units": {role: texts[-1] for role, texts in _by_role(units, "--units").items()},
            "lines": lines,
            "sheet": sheet[0] if sheet and len(sheet) == 1 else sheet or None,
            "encoding": encoding,
            "delimiter": {"tab": "\t", "space": " "}.get(delimiter or "", delimiter),
            "decimal": decimal,
            "day_first": day_first,
            "relative_uncertainty": relative_uncertainty,
        }
        options = checked_options(settings)
        try:
            inspection = inspect_file(file, options)
        except Question as question:
            if as_json:
                print(json.dumps({"question": question.as_dict()}))
            given = options.model_dump(exclude_defaults=True)
            raise InputError(_with_answers(question, file, given)) from None
        if plot is not None:
            save_plot(inspection, plot)
        print(to_json(inspection) if as_json else to_text(inspection))
        for warning in inspection.notices.warnings if as_json else ():
            say(f"Warning: {warning}")


def _with_answers(question: "Question", file: Path, given: dict[str, Any]) -> str:
    """The message, and for each choice the flags to add here and the line to paste into a job."""
    from metrotc.io.questions import MOST_CHOICES_SPELT_OUT, job_line

    rows = [
        (_flags(question.setting, choice.value), question.answered(given, choice.value))
        for choice in question.choices[:MOST_CHOICES_SPELT_OUT]
    ]
    table = [("Here", "In a job"), *((f, job_line(file.as_posix(), s)) for f, s in rows)]
    width = max(len(flags) for flags, _ in table)
    lines = [f"  {flags:{width}}   {line}" for flags, line in table]
    return "\n".join([str(question), "", *lines]) if rows else str(question)


def _flags(setting: str, value: Any) -> str:
    if isinstance(value, bool):
        return _SWITCHES[setting].split("/")[not value]
    key, _, role = setting.partition(".")
    items = value if isinstance(value, list) else [value]
    texts = [f"{role}={item}" if role else str(item) for item in items]
    return " ".join(f"--{key.replace('_', '-')} {quoted(text)}" for text in texts)


def quoted(text: str) -> str:
    """An argument in double quotes if it needs any, since every shell takes those."""
    return text if re.fullmatch(r"[\w./=-]+", text) else '"' + text.replace('"', '\\"') + '"'


def _keys(texts: list[str] | None) -> Any:
    """Columns by number or name: None, one, or a list."""
    keys = [int(text) if text.isdecimal() else text for text in texts or ()]
    return keys[0] if len(keys) == 1 else keys or None


def _by_role(pairs: list[str] | None, flag: str) -> dict[str, list[str]]:
    by_role: dict[str, list[str]] = {}
    for pair in pairs or ():
        role, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{flag} takes ROLE=VALUE, not {pair!r}.")
        by_role.setdefault(role.strip(), []).append(value.strip())
    return by_role
