"""The decisions on conformity that a document states, held against its result.json."""

import io
import re
from collections.abc import Iterator

from metrotc.report.folder.statements import Folder, read_html, read_pdf

# In lower case and without spaces. A table's row has the probability first, a sentence has it last.
_DECISION = r"((?:conditional)?(?:pass|fail))"
_STATED = re.compile(
    rf"(?:simple|guarded|four-way)[<>]?[\d.]+%{_DECISION}|\):{_DECISION},withaprobability"
)
_FOR_PROGRAMS = re.compile(r"<\w+:conformity>(\w+)<")


def misdecided(name: str, content: bytes, folder: Folder) -> Iterator[str]:
    stored = sorted(
        entry["conformity"]["decision"].replace(" ", "")
        for entry in folder.results
        if "conformity" in entry
    )
    if not stored or name.endswith(".csv"):
        return
    text = "".join(_text(name, content).lower().split())
    stated = [sorted(map("".join, _STATED.findall(text)))]
    if name.endswith(".xml"):
        stated.append(sorted(_FOR_PROGRAMS.findall(text)))
    may_omit = name == "certificate.pdf" and "template" in folder.certificate
    if any(each != stored and (each or not may_omit) for each in stated):
        yield "the decisions on conformity"


def _text(name: str, content: bytes) -> str:
    if name.endswith(".pdf"):
        return read_pdf(content)[0]
    if name.endswith(".xlsx"):
        from openpyxl import load_workbook

        book = load_workbook(io.BytesIO(content), read_only=True)
        return " ".join(str(cell or "") for sheet in book for row in sheet.values for cell in row)
    if name.endswith(".html"):
        return read_html(content)
    return content.decode()
