"""Rules that hold across the package's source."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in (ROOT / "metrotc").rglob("*.py")
}


def running(node):
    """The nodes below this one, without those that are only for the type checker."""
    for child in ast.iter_child_nodes(node):
        if not (isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"):
            yield child
            yield from running(child)


def test_no_import_goes_round_in_a_circle_even_inside_a_function():
    imports = {
        name: {
            imported
            for node in running(tree)
            if isinstance(node, ast.ImportFrom)
            for imported in (node.module, *(f"{node.module}.{each.name}" for each in node.names))
            if imported in MODULES
        }
        for name, tree in MODULES.items()
    }
    assert len(list(TopologicalSorter(imports).static_order())) == len(MODULES)


def test_every_warning_and_note_has_a_code():
    calls = [
        (name, node)
        for name, tree in MODULES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("warn", "note")
    ]
    lacking = [
        f"{name}, line {call.lineno}"
        for name, call in calls
        # A notice that is only passed on brings its own code.
        if not call.keywords and not isinstance(call.args[0], ast.Name)
    ]
    assert calls
    assert lacking == []
