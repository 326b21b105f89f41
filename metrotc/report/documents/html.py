"""A report as one HTML file that needs no network and no script."""

import base64

from metrotc.report.documents.blocks import Document
from metrotc.report.documents.equations import mathml
from metrotc.report.figures.gallery import Gallery


def report_html(document: Document, gallery: Gallery) -> bytes:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader("metrotc.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["mathml"] = mathml
    images = {key: base64.b64encode(gallery.svg(key)).decode() for key in document.figures}
    return templates.get_template("report.html").render(document.as_data(), images=images).encode()
