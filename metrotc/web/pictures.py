"""Plots, and the pages of a document, as images."""

from collections.abc import Mapping
from typing import Any

from metrotc.report.documents.certificate import certificate_document
from metrotc.report.documents.dcc import dcc_xml
from metrotc.report.documents.issuing import issue_of, wanted_certificate
from metrotc.report.documents.pdf import certificate_pdf, report_pdf
from metrotc.report.documents.report import report_document
from metrotc.report.figures.gallery import Gallery
from metrotc.report.folder.copies import copy_inputs
from metrotc.results.charts.chart import AnyChart
from metrotc.results.result import Result

_DPI = 130


def plot(chart: AnyChart) -> bytes:
    from metrotc.report.figures.svg import as_svg

    return as_svg(chart, False, [], _DPI)


def preview_pages(result: Result) -> list[bytes]:
    """The certificate, or else the report, as a PNG for each page."""
    result = copy_inputs(result).result
    gallery = _Pages(result)
    if wanted_certificate(result):
        issue = issue_of(result)
        certificate_pdf(certificate_document(issue, gallery.charts), issue, gallery, dcc_xml(issue))
    else:
        report_pdf(report_document(result, gallery.charts), gallery)
    return gallery.pages


class _Pages(Gallery):
    """Typesets the very sources of a PDF as images, which need no viewer and are no certificate."""

    pages: list[bytes]

    def typeset(self, files: Mapping[str, bytes], **options: Any) -> bytes:
        options.pop("pdf_standards", None)
        pages = super().typeset(files, **options, format="png", ppi=_DPI)
        self.pages = [pages] if isinstance(pages, bytes) else pages
        return b""
