"""The templates, with the words and cells that the reports use too. They escape all text."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context

from metrotc._version import __version__
from metrotc.gum.budget import text as budget_text
from metrotc.report import inspection, wording
from metrotc.report.decisions import conformity_table
from metrotc.report.documents.equations import mathml
from metrotc.report.held_conditions import holds_under_table
from metrotc.report.plain_text import with_minus_signs
from metrotc.web import budget, data_files, guard, mentions, shapes, views
from metrotc.web.form import element_id
from metrotc.web.job_files import JobFiles
from metrotc.web.problems import NEEDED
from metrotc.web.toml_text import Route


@pass_context
def _without_root(context: Context, message: object) -> str:
    """Messages name files by their whole paths, but the page's user knows the folder."""
    return str(message).replace(os.path.join(context["root"], ""), "")  # noqa: PTH118


@pass_context
def _pieces(context: Context, message: object, near: Route = ()) -> Iterable[mentions.Piece]:
    job = context["view"].job if "view" in context else JobFiles(Path())
    return mentions.pieces(_without_root(context, message), job, near)


def _capitalised(text: str) -> str:
    """A symbol or a name keeps its case: u is not U."""
    return text[0].upper() + text[1:] if re.match(r"(?!metrotc)(a|[a-z-]{2,}),? ", text) else text


@pass_context
def _label(context: Context, key: Route | str) -> str:
    shape: shapes.Shape = context["view"].job.shape
    return shape.label_of(tuple(key.split(".")) if isinstance(key, str) else key)


def _percent(share: float) -> str:
    return "< 0.1 %" if 0 < share < 0.0005 else f"{100 * share:.1f} %"


def _setting_label(setting: str) -> str:
    """Such as "unit of isc" for "units.isc"."""
    key, _, role = setting.replace("_", " ").partition(".")
    return f"{key.removesuffix('s')} of {role}" if role else key


def _answer_text(value: Any, setting: str) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_answer_text(item, setting)}" for key, item in value.items())
    text = shapes.Shape(item=shapes.Shape()).shown(value)
    if "unit" in setting:
        text = re.sub(r"\bu(?=[mWA])", "µ", text).replace("^2", "²").replace("degC", "°C")
    return _ANSWERS.get((setting, text), text)


_ANSWERS = {
    ("kind", "qe"): "quantum efficiency",
    ("kind", "iv"): "I-V curves",
    ("kind", "signal"): "DSR signals",
    ("unit", "1"): "fraction",
    ("decimal", "."): "point",
    ("decimal", ","): "comma",
}
_TEMPLATES = Environment(
    loader=PackageLoader("metrotc.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters |= {
    "json": json.dumps,
    "percent": _percent,
    "setting_label": _setting_label,
    "answer_text": _answer_text,
    "pieces": _pieces,
    "capitalised": _capitalised,
    "minus": with_minus_signs,
    "label": _label,
    "element_id": element_id,
    "summary": shapes.summary,
}
_TEMPLATES.globals |= {
    "version": __version__,
    "wording": wording,
    "mathml": mathml,
    "budget_text": budget_text,
    "inspected": inspection,
    "conformity_table": conformity_table,
    "holds_under_table": holds_under_table,
    "NEEDED": NEEDED,
    "TABS": views.TABS,
    "WAYS": budget.WAYS,
    "QUESTIONS": budget.QUESTIONS,
    "MOST_UNUSED": data_files.MOST_UNUSED,
    "MAX_UPLOAD_BYTES": guard.MAX_UPLOAD_BYTES,
}


def render(template: str, root: Path, **context: Any) -> bytes:
    page = _TEMPLATES.get_template(template).render(context, root=root)
    return page.encode(errors="replace")  # a file's name may not be valid text
