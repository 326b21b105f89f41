"""Write the reference pages from the code: python docs/generate.py."""

import inspect
import json
from collections import defaultdict
from pathlib import Path

import typer

import metrotc
from metrotc import simulate
from metrotc.cli import app
from metrotc.jobs.registry import PROCEDURES, procedure_named
from metrotc.jobs.schema import DescribedSchema
from metrotc.jobs.sections import Job
from metrotc.procedures.shared import contributions
from metrotc.results.contributions import Contribution
from metrotc.validation.record import all_figures, table

GENERATED = "<!-- Written by docs/generate.py from the code. Edit the code. -->"
SHARED_TABLES = {
    "Row": "A budget entry",
    "SizeTable": "A tabulated size",
    "FileTable": "A file",
    "EarlierResult": "An earlier result",
    "Target": "The target",
    "Fit": "The fit",
    "McmcSettings": "MCMC",
    "Certificate": "The certificate",
}
CONSTRUCTED = (
    "Effect",
    "Integrals",
    "LinearResponse",
    "Observation",
    "ReferenceCell",
    "Responses",
    "Responsivities",
    "NonlinearCell",
    "Signals",
    "Site",
    "SkyFilter",
    "Spectrum",
    "Spectra",
    "VirtualLab",
    "VirtualTandem",
)
GROUPS = {
    "gum": "Uncertainty",
    "spectral": "Spectra and responses",
    "io": "Reading files",
    "methods": "Methods",
    "jobs": "Jobs",
    "results": "Jobs",
    "examples": "Jobs",
    "report": "Reports and figures",
    "errors": "Errors",
}


def one_line(text):
    return " ".join((text or "").split()).replace("|", "\\|").replace("[", "\\[")


def alternatives(schema):
    options = schema.get("anyOf") or schema.get("oneOf")
    return [leaf for option in options for leaf in alternatives(option)] if options else [schema]


def table_name(schema):
    return schema.get("$ref", "").rpartition("/")[2]


def kind(schema):
    words = {
        "string": "text",
        "integer": "whole number",
        "boolean": "true or false",
        "object": "table",
    }
    kinds = []
    for option in alternatives(schema):
        if name := table_name(option):
            title = SHARED_TABLES.get(name)
            kinds.append(f"[table](#{title.lower().replace(' ', '-')})" if title else "table")
        elif "enum" in option or "const" in option:
            values = option.get("enum") or [option["const"]]
            kinds += [f"`{json.dumps(value)}`".replace("|", "\\|") for value in values]
        elif option.get("type") == "array":
            kinds.append(f"list of {kind(option.get('items', {}))}")
        elif option.get("type", "null") != "null":
            kinds.append(words.get(option["type"], option["type"]))
    return ", ".join(dict.fromkeys(kinds))


def key_rows(model, definitions, prefix="", skip=()):
    for key, schema in model["properties"].items():
        if key in skip:
            continue
        inner = [name for option in alternatives(schema) if (name := table_name(option))]
        default = schema.get("default")
        shown = (
            ""
            if default in (None, [], {}) or isinstance(default, dict)
            else f"`{json.dumps(default)}`"
        )
        shown = "required" if key in model.get("required", ()) else shown
        meaning = schema.get("description") or (
            definitions[inner[0]].get("description") if inner else ""
        )
        yield f"| `{prefix}{key}` | {kind(schema)} | {shown} | {one_line(meaning)} |"
        for name in inner:
            if name not in SHARED_TABLES:
                yield from key_rows(definitions[name], definitions, f"{prefix}{key}.")


def key_table(title, model, definitions, skip=()):
    head = ["| Key | Takes | Default | Meaning |", "|---|---|---|---|"]
    rows = key_rows(model, definitions, skip=skip)
    return "\n".join([f"## {title}", "", one_line(model.get("description")), "", *head, *rows])


def jobs_page():
    schemas = {
        name: procedure_named(name).keys.model_json_schema(schema_generator=DescribedSchema)
        for name in PROCEDURES
    }
    definitions = {
        key: each for schema in schemas.values() for key, each in schema["$defs"].items()
    }
    return [
        "# Job files",
        'A job is TOML. A quantity is text with its unit, such as `"39.4 degC"`, or with a '
        'standard uncertainty, such as `"3.1894(6) A"`. An unknown key is an error.',
        key_table(
            "Every job", Job.model_json_schema(schema_generator=DescribedSchema), definitions
        ),
        *(
            key_table(f"Procedure {name}", schema, schema["$defs"], Job.model_fields)
            for name, schema in schemas.items()
        ),
        *(
            key_table(title, definitions[name], definitions)
            for name, title in SHARED_TABLES.items()
        ),
    ]


def commands_page():
    parts = [
        "# Commands",
        "The exit status is 0 when done, 2 for bad input, and 1 for anything else. With `--json`, "
        "standard output holds only JSON; progress and warnings go to standard error.",
    ]
    for name, command in typer.main.get_command(app).commands.items():
        rows = ["| Argument | Meaning |", "|---|---|"]
        for parameter in command.params:
            is_option = parameter.opts[0].startswith("-")
            value = (
                ""
                if is_option and parameter.is_flag
                else parameter.metavar or parameter.name.upper()
            )
            usage = f"{parameter.opts[0] if is_option else ''} {value}".strip().replace("|", " or ")
            rows.append(f"| `{usage}` | {one_line(parameter.help)} |")
        parts += [
            f"## metrotc {name}",
            one_line(command.help),
            *["\n".join(rows)] * bool(command.params),
        ]
    return parts


def directive(member):
    line = f"::: {member.__module__}.{member.__name__}"
    # A class that only the package makes has no public constructor.
    made_by_us = inspect.isclass(member) and member.__name__ not in CONSTRUCTED
    return line + "\n    options: {merge_init_into_class: false}" * made_by_us


def api_page():
    groups = defaultdict(list)
    for name in metrotc.__all__:
        member = getattr(metrotc, name)
        if callable(member):
            groups[GROUPS[member.__module__.split(".")[1]]].append(member)
    groups["The virtual laboratory"] = [getattr(simulate, name) for name in simulate.__all__]
    parts = [
        "# Python interface",
        "Use each name as `mt.name` after `import metrotc as mt`, and those of the virtual "
        "laboratory from `metrotc.simulate`. `make docs` renders this page from the docstrings.",
    ]
    for title in dict.fromkeys([*GROUPS.values(), *groups]):
        members = sorted(
            groups[title], key=lambda member: (not inspect.isclass(member), member.__name__)
        )
        parts += [
            f"## {title}",
            *(directive(member) for member in members),
        ]
    return parts


def published_page():
    introduction = "The table that `metrotc validate` prints; see [Validation](../validation.md)."
    return ["# Published values", introduction, table(all_figures())]


def contributions_page():
    groups = [each if isinstance(each, tuple) else (each,) for each in vars(contributions).values()]
    rows = [
        f"| `{each.key}` | {each.name} | {', '.join(f'`{key}`' for key in each.on)} | "
        f"{'Yes' if each.row_names else 'No'} |"
        for group in groups
        for each in group
        if isinstance(each, Contribution)
    ]
    heading = "| Key | Name | Its input's key ends in | May need `covers` |\n|---|---|---|---|"
    introduction = "What the procedures need in a [budget](../budgets.md#what-a-budget-lacks)."
    return ["# Contributions", introduction, "\n".join([heading, *rows])]


PAGES = {
    "jobs": jobs_page,
    "contributions": contributions_page,
    "commands": commands_page,
    "api": api_page,
    "published": published_page,
}


def text_of(name):
    return "\n\n".join([GENERATED, *PAGES[name]()]) + "\n"


if __name__ == "__main__":
    for page in PAGES:
        (Path(__file__).parent / "reference" / f"{page}.md").write_text(
            text_of(page), encoding="utf-8"
        )
