"""`metrotc mismatch`."""

import json
import re
import tomllib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from metrotc.cli.inspect import quoted
from metrotc.cli.process import command, load_units_quickly
from metrotc.cli.run import AsJson, FullBudget, show
from metrotc.errors import InputError, collect_notices

if TYPE_CHECKING:
    from metrotc.io.questions import Question


def mismatch(
    test: Annotated[str, typer.Option(metavar="FILE", help="The test device's response.")],
    reference: Annotated[
        str, typer.Option(metavar="FILE|flat", help="The reference device's response.")
    ],
    source: Annotated[str, typer.Option(metavar="FILE", help="The lamp's spectrum.")],
    target: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="AM1.5G, AM1.5D, AM0 or a file.")
    ] = "AM1.5G",
    extend: Annotated[
        str | None,
        typer.Option(metavar="reference|spectrl2", help="Continue a spectrum that is too short."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="FILE.KEY=VALUE",
            help="A setting for one of the files, such as source.unit=W/m^2/nm or test.scan=[1,3]. "
            "May be repeated.",
        ),
    ] = None,
    as_json: AsJson = False,
    full_budget: FullBudget = False,
) -> None:
    """The spectral mismatch M at 25 °C from three files. For a budget, write a job."""
    with command():
        load_units_quickly()
        from metrotc.io.questions import Question
        from metrotc.jobs.job_file import JobText
        from metrotc.jobs.loading import check_job
        from metrotc.jobs.runner import first_order

        names = {"test": test, "reference": reference, "source": source, "target": target}
        files = _with_settings(names, settings or [])
        keys: dict[str, Any] = {
            "procedure": "mismatch",
            "method": "interpolate",
            "test": {"response": files["test"]},
            "reference": {"response": files["reference"]},
            "source": {"spectrum": files["source"], "extend": extend},
            "target": {"spectrum": files["target"]},
        }
        try:
            with collect_notices() as notices:
                result = first_order(check_job(JobText(keys), Path("metrotc mismatch")))
        except Question as question:
            raise InputError(_with_flag(question)) from None
        show(replace(result, warnings=notices.warnings, notes=notices.notes), as_json, full_budget)


def _with_settings(names: dict[str, str], settings: list[str]) -> dict[str, Any]:
    """Each file as a job gives it: its name, or a table of that and its settings."""
    from metrotc.io.questions import with_setting

    tables: dict[str, dict[str, Any]] = {}
    for setting in settings:
        match = re.fullmatch(rf"({'|'.join(names)})\.([\w.]+)\s*=\s*(.+)", setting.strip())
        if match is None:
            raise InputError(
                f"--set takes one of {', '.join(names)}, then a key and its value, as in "
                f"source.unit=W/m^2/nm, and not {setting!r}."
            )
        file, key, text = match.groups()
        table = tables.get(file, {"file": names[file]})
        tables[file] = with_setting(table, key, _value(key, text))
    return names | tables


def _value(key: str, text: str) -> Any:
    """As in a job, but text needs no quotes."""
    with suppress(tomllib.TOMLDecodeError):
        value = tomllib.loads(f"value = {text}")["value"]
        if isinstance(value, str) or key not in ("unit", "lines"):  # "1" is text for these.
            return value
    return text


def _with_flag(question: "Question") -> str:
    file = re.search(r"\b(test|reference|source|target)\.(?:response|spectrum)", str(question))
    value = question.choices[0].value if question.choices else "VALUE"
    text = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
    setting = f"{file[1] if file else 'FILE'}.{question.setting}={text}"
    return f"{question}\nWith this command, a setting is given like this: --set {quoted(setting)}"
