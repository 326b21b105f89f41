"""Writing a result: the whole output folder, or one file of it."""

import os
from collections.abc import Callable, Collection
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from metrotc.errors import InputError, expect, located
from metrotc.report.documents.blocks import Document
from metrotc.report.documents.certificate import certificate_document
from metrotc.report.documents.dcc import dcc_xml
from metrotc.report.documents.html import report_html
from metrotc.report.documents.issuing import Issue, issue_of, wanted_certificate
from metrotc.report.documents.pdf import certificate_pdf, report_pdf
from metrotc.report.documents.report import report_document
from metrotc.report.figures.gallery import Gallery
from metrotc.report.folder.copies import copy_inputs
from metrotc.report.folder.manifest import CERTIFICATES, Manifest, folder_files
from metrotc.report.folder.writing import (
    require_free,
    require_no_certificate,
    write_file,
    write_folder,
)
from metrotc.report.sheets.markup import budget_latex, budget_markdown
from metrotc.report.sheets.numbers import budget_csv, curve_files
from metrotc.report.sheets.workbook import workbook
from metrotc.results.result import Result
from metrotc.transaction import writing

_BUDGETS = {".xlsx": workbook, ".csv": budget_csv, ".md": budget_markdown, ".tex": budget_latex}


def write_output(result: Result, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
    """Write every format of a result, as `metrotc run --out` does, and return the folder.

    Either all files are written or none. An earlier output in the folder is replaced, and other
    files stay.

    Args:
        result: What `run_job` or `make_result` returned.
        folder: It is made if it does not exist.
        force: Also replace a certificate, and a file of an output's name that metrotc did not
            write as it is. A file that a run has read is never replaced.
    """
    require_free(Path(folder), force)
    prepare_output(expect(result, Result), Path(folder)).write(force)
    return Path(folder)


@dataclass(frozen=True, repr=False)
class Prepared:
    """An output folder in memory, so that one process may make it and another write it."""

    folder: Path
    files: dict[str, bytes]
    manifest: Manifest
    inputs: Collection[Path]

    def write(self, force: bool) -> None:
        write_folder(self.files, self.manifest, self.folder, force, self.inputs)


def prepare_output(result: Result, folder: Path) -> Prepared:
    copies = copy_inputs(result)
    with writing(folder), located(result.path):
        documents = all_documents(copies.result)
    return Prepared(folder, *folder_files(copies, documents), copies.originals)


def all_documents(result: Result) -> dict[str, bytes]:
    """Every file of an output folder that is made for readers, by its name there."""
    issue = issue_of(result) if wanted_certificate(result) else None
    gallery = Gallery(result)
    issued = None if issue is None else (certificate_document(issue, gallery.charts), issue)
    gallery.order([*(issued[0].figures if issued else ()), *gallery.charts])
    report = report_document(result, gallery.charts)
    # typst works without Python's lock, so it runs beside the drawing and the other formats.
    with ThreadPoolExecutor(3) as threads:

        def start(work: Callable[..., Any], *arguments: Any) -> Future[Any]:
            return threads.submit(copy_context().run, work, *arguments)

        certificate = None if issued is None else start(_certificate, *issued, gallery)
        pdf, figures = start(report_pdf, report, gallery), start(gallery.files)
        budgets = {f"budget{suffix}": render(result) for suffix, render in _BUDGETS.items()}
        html = report_html(report, gallery)
        return {
            **({} if certificate is None else certificate.result()),
            "report.pdf": pdf.result(),
            "report.html": html,
            **budgets,
            **{f"curves/{name}": content for name, content in curve_files(result).items()},
            **{f"figures/{name}": content for name, content in figures.result().items()},
        }


def _certificate(document: Document, issue: Issue, gallery: Gallery) -> dict[str, bytes]:
    xml = dcc_xml(issue)
    pdf = certificate_pdf(document, issue, gallery, xml)
    return {"certificate.pdf": pdf, "certificate.xml": xml}


def write_report(result: Result, path: str | os.PathLike[str]) -> Path:
    """Write the report alone, as .pdf or .html, and return its path."""
    render = {".pdf": report_pdf, ".html": report_html}[_suffix(path, (".pdf", ".html"))]
    if Path(path).name in CERTIFICATES:
        raise InputError(f"{path}: this name is kept for certificates. Choose another.")

    def report(portable: Result) -> bytes:
        gallery = Gallery(portable)
        return render(report_document(portable, gallery.charts), gallery)

    return _write_one(result, report, Path(path))


def write_certificate(result: Result, path: str | os.PathLike[str], *, force: bool = False) -> Path:
    """Write the certificate alone, as .pdf or .xml, and return its path.

    Only `force` replaces an existing file.
    """
    suffix = _suffix(path, (".pdf", ".xml"))
    require_no_certificate(Path(path), force)

    def certificate(portable: Result) -> bytes:
        issue = issue_of(portable)
        if suffix == ".xml":
            return dcc_xml(issue)
        gallery = Gallery(portable)
        return _certificate(certificate_document(issue, gallery.charts), issue, gallery)[
            "certificate.pdf"
        ]

    return _write_one(result, certificate, Path(path), replace=force)


def write_budget(result: Result, path: str | os.PathLike[str]) -> Path:
    """Write the budgets alone, as .xlsx, .csv, .md or .tex, and return the path."""
    return _write_one(result, _BUDGETS[_suffix(path, _BUDGETS)], Path(path))


def _suffix(path: str | os.PathLike[str], known: Collection[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in known:
        raise InputError(f"{path}: the suffix chooses the format. Use one of {', '.join(known)}.")
    return suffix


def _write_one(
    result: Result, render: Callable[[Result], bytes], path: Path, replace: bool = True
) -> Path:
    copies = copy_inputs(expect(result, Result))
    with writing(path), located(result.path):
        content = render(copies.result)
    write_file(content, path, replace, copies.originals)
    return path
