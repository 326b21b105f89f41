"""The values that each document of a folder states, held against its result.json.

Another release words its documents differently, so they cannot be made again and compared. Each
reader here knows a format and no procedure, and yields what the document does not state as stored.
"""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from metrotc.gum.units import conversion
from metrotc.report.folder.differences import agree
from metrotc.report.folder.stated_certificate import certificate_pdf, certificate_xml
from metrotc.report.folder.stated_decisions import misdecided
from metrotc.report.folder.statements import (
    Entry,
    Folder,
    first_few,
    misstated,
    read_html,
    read_pdf,
)
from metrotc.report.result_charts import file_stem
from metrotc.report.sheets.markup import latex_text

_LATEX_SIGNS = {latex_text(sign): sign for sign in "%−⁻⁴⁵⁶Ωμ"}


def document_differences(folder: Folder) -> Iterator[str]:
    """A sentence for each document that does not state what result.json holds."""
    readers = _READERS | {
        f"curves/{file_stem(key)}.csv": _curve_reader(curve)
        for key, curve in folder.stored["curves"].items()
    }
    for name, content in folder.files.items():
        if name not in readers:
            continue
        try:
            wrong = list(dict.fromkeys(readers[name](content, folder)))
            wrong += misdecided(name, content, folder)
        except ImportError:
            raise
        except Exception:  # each library has errors of its own for a damaged file
            yield f"The file {name} cannot be read as a document of this result."
        else:
            if wrong:
                yield f"The file {name} disagrees with the result in: {first_few(wrong)}."


def _html(content: bytes, folder: Folder) -> Iterator[str]:
    return misstated(read_html(content), folder.results)


def _markup(content: bytes, folder: Folder) -> Iterator[str]:
    """Markdown or LaTeX. Each result is stated under its budget, whose rows are passed over."""
    text = "\n".join(line for line in content.decode().splitlines() if " = " in line)
    for command, sign in _LATEX_SIGNS.items():
        text = text.replace(command, sign)
    return misstated(text, folder.results)


def _report_pdf(content: bytes, folder: Folder) -> Iterator[str]:
    return misstated(read_pdf(content)[0], folder.results)


def _records(rows: Iterable[Sequence[Any]]) -> list[dict[str, Any]]:
    headings, *body = rows
    return [dict(zip(headings, row, strict=False)) for row in body]


def _csv_rows(content: bytes) -> list[list[str]]:
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def _budget(rows: Sequence[Mapping[str, Any]], entry: Entry) -> Iterator[str]:
    stated = [
        float(row["Contribution"]) / conversion(entry["unit"], row["Unit of result"])[0]
        for row in rows
    ]
    stored = [row["contribution"] for row in entry["budget"]]
    if not agree(stated, stored, entry["value"], entry["u"]):
        yield f"the budget of {entry['label']}"


def _budget_csv(content: bytes, folder: Folder) -> Iterator[str]:
    rows = _records(_csv_rows(content))
    for key, entry in folder.stored["results"].items():
        yield from _budget([row for row in rows if row["Result"] == key], entry)


def _workbook(content: bytes, folder: Folder) -> Iterator[str]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(content), read_only=True)
    rows = _records(book["Results"].values)
    first_order = {row["Result"]: row for row in rows if row["Evaluation"] == "first order"}
    for key, entry in folder.stored["results"].items():
        row = first_order[key]
        factor, offset = conversion(entry["unit"], row["Unit"])
        stated = [row["Value"] - offset, row["Standard uncertainty"], row["Expanded uncertainty"]]
        stored = [entry["value"], entry["u"], entry["U"]]
        if not agree(np.divide(stated, factor), stored, entry["value"], entry["u"]):
            yield entry["label"]
        if (sheet := f"Budget {key}") in book.sheetnames:
            yield from _budget(_records(book[sheet].values), entry)


_Reader = Callable[[bytes, Folder], Iterator[str]]


def _curve_reader(curve: Entry) -> _Reader:
    def read(content: bytes, _: Folder) -> Iterator[str]:
        headings, *rows = _csv_rows(content)
        for column, key in enumerate(("x", "value", "u")):
            label, unit = ("x_label", "x_unit") if key == "x" else ("label", "unit")
            heading = headings[min(column, 1)].removeprefix("'")
            shown = heading.removeprefix(curve[label]).strip()[1:-1] or "1"
            factor, offset = conversion(curve[unit], shown)
            stated = np.array([row[column] or "nan" for row in rows], dtype=float)
            stated = (stated - (0 if key == "u" else offset)) / factor
            if not agree(stated, curve[key], curve[key], 0.0):
                yield headings[column]

    return read


_READERS: dict[str, _Reader] = {
    "certificate.xml": certificate_xml,
    "certificate.pdf": certificate_pdf,
    "report.pdf": _report_pdf,
    "report.html": _html,
    "budget.xlsx": _workbook,
    "budget.csv": _budget_csv,
    "budget.md": _markup,
    "budget.tex": _markup,
}
DOCUMENTS = tuple(_READERS)
"""Those that every release writes, the certificates only for a job that asks for them."""
