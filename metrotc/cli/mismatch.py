"""`metrotc mismatch`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from metrotc.cli.process import command, load_units_quickly
from metrotc.cli.run import AsJson, show
from metrotc.errors import collect_notices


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
    as_json: AsJson = False,
) -> None:
    """The spectral mismatch M at 25 °C from three files. For a budget, write a job."""
    with command():
        load_units_quickly()
        from metrotc.jobs.job_file import JobText
        from metrotc.jobs.loading import check_job
        from metrotc.jobs.runner import first_order

        keys: dict[str, Any] = {
            "procedure": "mismatch",
            "method": "interpolate",
            "test": {"response": test},
            "reference": {"response": reference},
            "source": {"spectrum": source, "extend": extend},
            "target": {"spectrum": target},
        }
        with collect_notices() as notices:
            result = first_order(check_job(JobText(keys), Path("metrotc mismatch")))
        show(replace(result, warnings=notices.warnings, notes=notices.notes), as_json)
