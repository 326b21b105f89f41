"""A chart as SVG, the same bytes whatever the user's matplotlib settings."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib import font_manager, style
from matplotlib.figure import Figure

from metrotc.report.figures.drawing import draw
from metrotc.report.figures.fonts import FIGURE_FONT
from metrotc.results.charts.chart import AnyChart

_STYLE = {"font.size": 8.5, "svg.hashsalt": "metrotc", "svg.fonttype": "none"}
_settings_lock = threading.Lock()  # matplotlib's settings belong to the whole process


def as_svg(chart: AnyChart, title: bool, fonts: Sequence[Path], dpi: int) -> bytes:
    """With its text as text, which the PDF or the browser sets in its own fonts."""
    with _settings(fonts):
        figure = draw(chart, title=title)
        _settle(figure)
        anonymous = {"Date": None, "Creator": None}
        figure.savefig(svg := io.BytesIO(), format="svg", dpi=dpi, metadata=anonymous)
    return svg.getvalue()


def load_fonts() -> None:
    """Do now what makes the first figure slower than the others."""
    with _settings([]):
        (figure := Figure()).text(0, 0, "0")
        figure.savefig(io.BytesIO(), format="svg")


def _settle(figure: Any) -> None:
    """Lay out once, and round: the last digits differ from one run to the next."""
    # The tight layout takes one pass and not two, but makes no room between a chart's panels.
    if len(figure.axes) == 1:
        figure.set_layout_engine("tight", pad=0.4)
    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine(None)
    for ax in figure.axes:
        ax.set_position([round(edge, 4) for edge in ax.get_position().bounds])


@contextmanager
def _settings(fonts: Sequence[Path]) -> Iterator[None]:
    with _settings_lock, warnings.catch_warnings():
        # The documents say in their own words which characters have no font.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        families = {FIGURE_FONT: None}
        for path in fonts:
            if not any(font.fname == str(path) for font in font_manager.fontManager.ttflist):
                font_manager.fontManager.addfont(path)
            families[font_manager.get_font(path).family_name] = None
        with style.context(["default", {**_STYLE, "font.family": [*families, "sans-serif"]}]):
            yield
