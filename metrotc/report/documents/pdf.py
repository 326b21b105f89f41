"""PDFs by typst. All text reaches a template as JSON data, and so is never read as markup."""

import datetime
import json
import re
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from metrotc.errors import InputError, located, warn
from metrotc.report.documents.blocks import Document
from metrotc.report.documents.issuing import Issue
from metrotc.report.documents.typesetting import TypesettingError
from metrotc.report.figures.fonts import without_a_font
from metrotc.report.figures.gallery import Gallery

SYSTEM_FONTS = "system-fonts"
"""The code of the warning that report.pdf depends on the computer."""

_TEMPLATES = resources.files("metrotc.report") / "templates"
_IMAGES = {b"\x89PNG": "png", b"\xff\xd8\xff": "jpg"}
_PACKAGE = re.compile(rb'\b(?:import|include)\s*"@')
_FONT_REMEDY = "Name a folder with a font that has them in certificate.fonts."


def report_pdf(document: Document, gallery: Gallery) -> bytes:
    """The report has no date, so that a job always gives the same bytes."""
    files = _common_files(document, document.as_data(), gallery)
    lacking = without_a_font(files["data.json"].decode(), gallery.fonts)
    if lacking:
        warn(
            f"The bundled fonts lack {lacking}, so report.pdf depends on this computer's fonts. "
            f"Look at it before it is sent. {_FONT_REMEDY}",
            code=SYSTEM_FONTS,
        )
    files["main.typ"] = (_TEMPLATES / "report.typ").read_bytes()
    return bytes(gallery.typeset(files, ignore_system_fonts=not lacking))


def certificate_pdf(document: Document, issue: Issue, gallery: Gallery, xml: bytes) -> bytes:
    """PDF/A-3b, dated by its issue, with the digital certificate attached."""
    details, laboratory = issue.details, issue.details.laboratory
    images, names = {}, {}
    for key, path in (("logo", laboratory.logo), ("mark", laboratory.accreditation_mark)):
        if path is not None:
            names[key], content = _image(key, path, issue)
            images[names[key]] = content
    paths = {"template", "template_files", "fonts", "logo", "accreditation_mark"}
    given = details.model_dump(mode="json", exclude=paths)
    given["laboratory"] = laboratory.model_dump(mode="json", exclude=paths)
    data = document.as_data(
        certificate=given, draft=issue.is_draft, logo=names.get("logo"), mark=names.get("mark")
    )
    files = _common_files(document, data, gallery) | images | {"certificate.xml": xml}
    if lacking := without_a_font(files["data.json"].decode(), gallery.fonts):
        raise InputError(f"the certificate's fonts lack the characters {lacking}. {_FONT_REMEDY}")
    files["main.typ"] = (_TEMPLATES / "issue.typ").read_bytes()
    files |= _layout(issue, taken=files)
    day = details.issued or issue.period[1]
    midnight = datetime.datetime.combine(day, datetime.time(), datetime.UTC)
    try:
        pdf: bytes = gallery.typeset(
            files, ignore_system_fonts=True, pdf_standards=["a-3b"], timestamp=midnight
        )
    except TypesettingError as error:
        own = [details.template, laboratory.logo, laboratory.accreditation_mark]
        suspects = ", ".join(str(path) for path in own if path) or "the certificate's text"
        raise InputError(f"the certificate cannot be typeset. Check {suspects}.\n{error}") from None
    return pdf


def _image(key: str, path: Path, issue: Issue) -> tuple[str, bytes]:
    with located(f"certificate.laboratory: {path}"):
        content = issue.result.record.read(path)
        kinds = [kind for start, kind in _IMAGES.items() if content.startswith(start)]
        if not kinds and b"<svg" not in content:
            raise InputError("this is not an image in SVG, PNG or JPEG. Convert it.")
    return f"{key}.{kinds[0] if kinds else 'svg'}", content


def _layout(issue: Issue, taken: Mapping[str, bytes]) -> dict[str, bytes]:
    """The template as template.typ, and the files that it reads."""
    details = issue.details
    files = {"template.typ": (_TEMPLATES / "certificate.typ").read_bytes()}
    own = [("template.typ", details.template), *((p.name, p) for p in details.template_files)]
    for name, path in own:
        if path is None:
            continue
        with located(f"certificate.template: {path}"):
            if path is not details.template and (name in taken or name in files):
                raise InputError("this name is in use. Rename the file.")
            files[name] = issue.result.record.read(path)
            if name.endswith(".typ") and _PACKAGE.search(files[name]):
                raise InputError(
                    "a typst package would be fetched from the network. Copy what is needed into "
                    "a file, and list that under `template_files`."
                )
    return files


def _common_files(document: Document, data: dict[str, Any], gallery: Gallery) -> dict[str, bytes]:
    return {
        "data.json": json.dumps(data, ensure_ascii=False).encode(),
        "metrotc.typ": (_TEMPLATES / "metrotc.typ").read_bytes(),
        **{f"figures/{key}.svg": gallery.svg(key) for key in document.figures},
    }
