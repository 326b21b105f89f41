"""Small jobs for the tests of reports. They need no spectra, so that their output is quick."""

import io
import re
from functools import cache
from pathlib import Path

from pypdf import PdfReader

from metrotc.examples import example_files

AWKWARD = "<b>R&D</b> #5 $x$ *a_b* [red] @lab"
NAMES = "Métrologie Ωμέγα Лаборатория"

MEASUREMENT = example_files("published")["job.toml"].decode().split("[[uncertainty]]")[0]
CALIBRATION = """
[[uncertainty]]
name = "reference calibration"
on = "reference.calibrated_isc"
U = "1 %"
k = 2
"""
"""The only effect, and Isc is proportional to its input: U is 1 % of 3.1903 A, or 0.032 A."""
RECTANGULAR = CALIBRATION.replace('U = "1 %"\nk = 2', 'half_width = "1 %"')

DETAILS = {
    "number": '"T-001"',
    "place": '"laboratory"',
    "received": "2026-01-05",
    "calibrated": "2026-01-07",
    "issued": "2026-01-09",
    "deviations": '"No deviation occurred"',
    "environment": '"Air at 23 °C"',
    "traceability": '"Through reference cell R-9"',
    "laboratory.name": '"Test Laboratory"',
    "laboratory.address": '"1 Test Road"',
    "laboratory.country": '"ZZ"',
    "customer.name": '"Test Customer"',
    "customer.address": '"2 Other Road"',
    "item.description": '"Silicon test cell"',
    "item.serial": '"S-17"',
    "item.condition": '"Undamaged on arrival"',
    "figures": "[]",
}


def certificate(changes=None):
    """A complete table. A key that is changed to None is left out."""
    keys = DETAILS | (changes or {})
    return "\n[certificate]\n" + "".join(f"{k} = {v}\n" for k, v in keys.items() if v is not None)


def write_job(folder: Path, *parts: str, head: str = "", name: str = "job.toml") -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text("".join([head, "\n", MEASUREMENT, *parts]), encoding="utf-8")
    return folder / name


def pages(path: Path) -> list[str]:
    return _pages(path.read_bytes())


@cache
def _pages(pdf: bytes) -> list[str]:
    return [re.sub(r"\s+", " ", page.extract_text()) for page in PdfReader(io.BytesIO(pdf)).pages]


def squeezed(text: str) -> str:
    """Without spaces, which a PDF's line breaks and kerning add and remove."""
    return re.sub(r"\s", "", text)


def says(path: Path, text: str) -> bool:
    return squeezed(text) in squeezed("".join(pages(path)))


def contents(folder: Path) -> dict[str, bytes]:
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
