"""Whatever the package imports is declared, with a lower bound that CI tries."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[1]


def imported():
    for path in (ROOT / "metrotc").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def plain(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_every_import_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    optional = [extras[name] for name in extras.keys() - {"test", "lint", "docs", "bench"}]
    declared = {plain(each) for group in (project["dependencies"], *optional) for each in group}
    # These two are parts of pydantic and dask, whose versions fix theirs.
    own = {"metrotc", "pydantic_core", "distributed", *sys.stdlib_module_names}
    packages = packages_distributions()
    undeclared = [
        name
        for name in set(imported()) - own
        if not declared & set(map(plain, packages.get(name, [name])))
    ]
    assert undeclared == []


def test_the_lower_bounds_leave_out_versions_that_fail():
    pins = subprocess.check_output([sys.executable, ROOT / ".ci/lowest_versions.py"], text=True)
    lowest = dict(pin.split("==") for pin in pins.split())
    for name, needed in {"uncertainties": (3, 2, 3), "numpy": (2, 2), "typer": (0, 15, 4)}.items():
        assert tuple(map(int, lowest[name].split("."))) >= needed
