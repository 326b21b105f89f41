"""Saving changes only the lines that it must."""

import copy
import random
import re
import tomllib
from pathlib import Path

import pytest

from metrotc import examples
from metrotc.web.toml_text import value_at, with_keys

JOB = '''\
# Head
procedure = 'isc'   # why

[[uncertainty]]
name = "a"
# about a
u = "1 %"

# --- The cell
[test]
isc = "1 A"         # read twice
response.file = "a.csv"
note = """
[not a heading]
"""
list = [
[1],
]

# --- More

[[uncertainty]]
name = "b"

[uncertainty.u]
column = 2

[certificate.item]
serial = "1"
'''


def changed(text, route, value):
    keys = tomllib.loads(text)
    outer = value_at(keys, route[:-1])
    if value is None:
        del outer[route[-1]]
    elif isinstance(outer, list):
        outer.append(value)
    else:
        outer[route[-1]] = value
    return with_keys(text, keys)


@pytest.mark.parametrize(
    ("route", "value", "old", "new"),
    [
        (("test", "isc"), "2 A", '"1 A"', '"2 A"'),
        (("test", "isc"), None, 'isc = "1 A"', '# isc = "1 A"'),
        (("title",), "T", "# why\n", '# why\ntitle = "T"\n'),
        (("uncertainty", 0, "k"), 2, 'u = "1 %"\n', 'u = "1 %"\nk = 2\n'),
        (
            ("uncertainty", 0),
            None,
            '[[uncertainty]]\nname = "a"\n# about a\nu = "1 %"',
            "# about a",
        ),
        (("uncertainty", 1, "u", "column"), 3, "column = 2", "column = 3"),
        (("uncertainty", 1, "u"), "2 %", "\n[uncertainty.u]\ncolumn = 2\n", 'u = "2 %"\n'),
        (("uncertainty", 2), {"name": "c"}, "= 2\n", '= 2\n\n[[uncertainty]]\nname = "c"\n'),
        (("test", "isc"), {"result": "out"}, '"1 A"', '{ result = "out" }'),
        (("test", "response", "file"), "b.csv", "a.csv", "b.csv"),
        (("certificate", "number"), "7", "= 2\n", '= 2\n\n[certificate]\nnumber = "7"\n'),
    ],
)
def test_one_change_touches_one_place(route, value, old, new):
    assert JOB.count(old) == 1
    assert changed(JOB, route, value) == JOB.replace(old, new)


def routes(value, route=()):
    for step, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield (*route, step)
        if isinstance(item, dict) or (
            item and isinstance(item, list) and isinstance(item[0], dict)
        ):
            yield from routes(item, (*route, step))


def test_any_change_to_any_example_keeps_its_comments_in_order():
    rng = random.Random(1)
    values = [
        None,
        'a "b" \\ #\n[c]\x7f°',
        1.5,
        [],
        ["a"],
        {"a": {"b": 1}},
        [{"a": 1}],
        {"file": "a"},
    ]
    for path in sorted(Path(examples.__file__).parent.rglob("*.toml")):
        text = path.read_text("utf-8")
        comments = [line for line in text.split("\n") if line.startswith("#")]
        remarks = re.findall(r"(?m)  # .*", text)
        for _ in range(8):
            keys = tomllib.loads(text)
            route = rng.choice(list(routes(keys)) or [("a",)])
            outer, value = value_at(keys, route[:-1]), copy.deepcopy(rng.choice(values))
            if value is None and len(outer) > 1:
                del outer[route[-1]]
            elif isinstance(outer, dict):
                outer[rng.choice([route[-1], "new key"])] = value or 0
            text = with_keys(text, keys)
            assert tomllib.loads(text) == keys
        assert [line for line in text.split("\n") if line in comments] == comments
        assert [remark for remark in remarks if remark not in text] == []


def test_comments_outlive_their_entry_and_their_list():
    text = 'files = [\n  "a",  # first day\n  # none on Sunday\n]\n[[entry]]  # old\nu = 1  # ask\n'
    assert with_keys(text, {"files": ["b"]}) == (
        '# "a",  # first day\n# none on Sunday\nfiles = ["b"]\n# [[entry]]  # old\n# u = 1  # ask\n'
    )
