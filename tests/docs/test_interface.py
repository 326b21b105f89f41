"""A program or job written against a release keeps working: no name in the fixture may go.

Before a release, add the new names: python tests/docs/test_interface.py
"""

import functools
import inspect
import re
import runpy
import types
from dataclasses import is_dataclass
from pathlib import Path

import typer

import metrotc
from metrotc import extension, simulate
from metrotc.cli import app
from metrotc.jobs.schema import json_schema
from metrotc.web.app import application
from metrotc.web.site import Site

CONSTRUCTED = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "generate.py"))["CONSTRUCTED"]
FIXTURE = Path(__file__).resolve().parents[1] / "fixtures" / "interface.txt"


def is_documented(member):
    callable_kinds = (property, functools.cached_property, types.FunctionType)
    return isinstance(member, callable_kinds) and bool(member.__doc__)


def python_names():
    for module in (metrotc, simulate, extension):
        for name in module.__all__:
            member, path = getattr(module, name), f"{module.__name__}.{name}"
            parts = []
            if inspect.isclass(member) and not issubclass(member, Exception):
                documented = inspect.getdoc(member)
                listed = documented.partition("Attributes:")[2]
                parts = [f".{each}" for each in re.findall(r"^    (\w+): ", listed, re.MULTILINE)]
                parts += [f".{key}" for key, own in inspect.getmembers(member, is_documented)]
                parts = [part for part in parts if not part.startswith("._")]
            is_made = module is extension and inspect.isclass(member) and is_dataclass(member)
            if inspect.isfunction(member) or name in CONSTRUCTED or is_made:
                for position, each in enumerate(inspect.signature(member).parameters.values()):
                    has_no_place = each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD)
                    parts.append(f"{each.name}={'' if has_no_place else position}")
            yield path, parts


def job_keys(schema, definitions, path):
    schema = definitions.get(schema.get("$ref", "").rpartition("/")[2], schema)
    if "properties" in schema:
        yield path, list(schema["properties"])
    for key, inner in schema.get("properties", {}).items():
        yield from job_keys(inner, definitions, f"{path}.{key}")
    for inner in [
        *schema.get("anyOf", []),
        *schema.get("oneOf", []),
        *filter(None, [schema.get("items")]),
    ]:
        yield from job_keys(inner, definitions, path)


def interface():
    """Each public thing, with its arguments, attributes, flags, methods or keys."""
    found = dict(python_names())
    for name, command in typer.main.get_command(app).commands.items():
        found[f"command.{name}"] = [
            each.opts[0] for each in command.params if each.opts[0][0] == "-"
        ]
    for route in application(Site(Path())).routes:
        found[f"page.{route.path}"] = getattr(route, "methods", ["GET"])  # a mount names none
    schema = json_schema()
    for branch in schema["allOf"]:
        procedure = branch["if"]["properties"]["procedure"]["const"]
        for path, keys in job_keys(branch["then"], schema["$defs"], f"job.{procedure}"):
            found.setdefault(path, []).extend(keys)
    return {path: sorted(set(parts)) for path, parts in found.items()}


def released():
    lines = (line.split() for line in FIXTURE.read_text(encoding="utf-8").splitlines())
    return {path: parts for path, *parts in lines}


def without_place(part):
    """The fixture gives `**options` a position, which no caller can use."""
    return re.sub(r"^options=\d+", "options=", part)


def test_nothing_released_has_gone():
    current = interface()
    assert [path for path in released() if path not in current] == []
    gone = {
        path: {*map(without_place, parts)} - {*current[path]} for path, parts in released().items()
    }
    assert {path: parts for path, parts in gone.items() if parts} == {}


def test_every_public_name_is_documented():
    for module in (metrotc, simulate):
        members = [getattr(module, name) for name in module.__all__ if name != "__version__"]
        assert [member for member in members if not inspect.getdoc(member)] == []


if __name__ == "__main__":
    # Tables that many keys share, such as a file's, are listed under the first of them.
    kept, seen = released(), set()
    for path, parts in interface().items():
        shape = tuple(parts) if path.startswith("job.") else path
        if path in kept or shape not in seen:
            kept[path] = sorted({*kept.get(path, ()), *parts})
        seen.add(shape)
    lines = (" ".join([path, *parts]) for path, parts in kept.items())
    FIXTURE.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
