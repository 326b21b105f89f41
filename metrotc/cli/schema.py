"""`metrotc schema`."""

import json

from metrotc.cli.process import command


def schema() -> None:
    """Print the JSON Schema of job files, for editors."""
    with command():
        from metrotc.jobs.schema import json_schema

        print(json.dumps(json_schema(), indent=2))
