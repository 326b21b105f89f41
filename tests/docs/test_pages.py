"""Every example in the README and the manual runs, and prints what the page shows.

After a deliberate change, REWRITE_OUTPUT=1 stores the new output in the pages.
"""

import contextlib
import io
import os
import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from typer.testing import CliRunner

from metrotc.cli import app
from metrotc.jobs.registry import PROCEDURES
from metrotc.jobs.schema import json_schema

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
    if {"sh", "python", "toml"} & {kind for kind, _ in BLOCK.findall(page.read_text("utf-8"))}
]
GENERATOR = runpy.run_path(str(ROOT / "docs" / "generate.py"))


def run_commands(text):
    """The lines that call metrotc. The rest install or build, which CI does."""
    printed = ""
    for line in text.replace("\\\n", "").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["metrotc"]:
            done = CliRunner().invoke(app, words[1:])
            assert done.exit_code == 0, f"{line}\n{done.output}{done.exception!r}"
            printed = done.stdout
    return printed


def check_job(text, schema):
    keys = tomllib.loads(text)
    assert any(schema.is_valid({"procedure": name} | keys) for name in PROCEDURES), text


def shown_as(printed, shown):
    """A page may leave out the end of a long output, marked by a line with an ellipsis."""
    lines = [line.rstrip() for line in printed.strip("\n").splitlines()]
    if shown.rstrip().endswith("…"):
        lines = [*lines[: len(shown.splitlines()) - 1], "…"]
    return "".join(f"{line}\n" for line in lines)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    schema, namespace, printed = Draft202012Validator(json_schema()), {}, ""

    def run(block):
        nonlocal printed
        kind, text = block.groups()
        if kind == "sh":
            printed = run_commands(text)
        elif kind == "toml":
            check_job(text, schema)
        elif kind == "python":
            with contextlib.redirect_stdout(io.StringIO()) as stream:
                exec(compile(text, page.name, "exec"), namespace)
            printed = stream.getvalue()
        elif kind == "output":
            return f"```output\n{shown_as(printed, text)}```"
        return block[0]

    stored = page.read_text("utf-8")
    current = BLOCK.sub(run, stored)
    if os.environ.get("REWRITE_OUTPUT"):
        page.write_text(current, "utf-8")
    else:
        assert current == stored


@pytest.mark.parametrize("name", GENERATOR["PAGES"])
def test_reference_pages_are_current(name):
    stored = (ROOT / "docs" / "reference" / f"{name}.md").read_text("utf-8")
    assert stored == GENERATOR["text_of"](name), "run: python docs/generate.py"
