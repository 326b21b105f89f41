import textwrap
from itertools import count

import pytest

from metrotc.errors import collect_notices


@pytest.fixture
def write(tmp_path):
    """Save text, without its indentation, or bytes, and give the path."""
    numbers = count(1)

    def save(content, encoding="utf-8"):
        path = tmp_path / f"file{next(numbers)}.txt"
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode(encoding)
        path.write_bytes(content)
        return path

    return save


@pytest.fixture(autouse=True)
def notices():
    """A warning fails a test, unless the test takes it with `warned`."""
    with collect_notices() as collected:
        yield collected
    assert collected.warnings == []


@pytest.fixture
def warned(notices):
    def take():
        text = "\n".join(notices.warnings)
        notices.warnings.clear()
        return text

    return take
