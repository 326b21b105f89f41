"""A result's figures as files, the same bytes whatever the user's matplotlib settings."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from metrotc.report.figures.fonts import FIGURE_FONT, further_fonts
from metrotc.report.result_charts import charts_of
from metrotc.report.wording import UNCONVERGED
from metrotc.results.result import Result

_STYLE = {"font.size": 8.5, "svg.hashsalt": "metrotc", "svg.fonttype": "none"}
_PNG_DPI = 160
_settings_lock = threading.Lock()  # matplotlib's settings belong to the whole process


def _settle(figure: Any) -> None:
    """Lay out once, and round: the solver's last digits differ from one run to the next."""
    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine(None)
    for ax in figure.axes:
        ax.set_position([round(edge, 4) for edge in ax.get_position().bounds])


class Gallery:
    """Draws each chart once, when it is first wanted. Titles are left to the captions.

    Attributes:
        charts: By key.
        fonts: The font files that the job adds.
    """

    def __init__(self, result: Result) -> None:
        self.charts = charts_of(result)
        self.fonts = further_fonts(result)
        self._drawn: dict[str, dict[str, bytes]] = {}

    def svg(self, key: str) -> bytes:
        """With its text as text, which the PDF or the browser sets in its own fonts."""
        return self._formats(key)["svg"]

    def files(self) -> dict[str, bytes]:
        return {
            f"{key}.{suffix}": content
            for key in self.charts
            for suffix, content in self._formats(key).items()
        }

    def _formats(self, key: str) -> dict[str, bytes]:
        from metrotc.report.figures.drawing import draw

        if key not in self._drawn:
            png, svg = io.BytesIO(), io.BytesIO()
            with self._settings():
                chart = self.charts[key]
                # This mark must stay with a figure that is taken out of its report.
                figure = draw(chart, title=UNCONVERGED in chart.title)
                _settle(figure)
                figure.savefig(png, format="png", dpi=_PNG_DPI, metadata={"Software": None})
                anonymous = {"Date": None, "Creator": None}
                figure.savefig(svg, format="svg", dpi=_PNG_DPI, metadata=anonymous)
            self._drawn[key] = {"svg": svg.getvalue(), "png": png.getvalue()}
        return self._drawn[key]

    @contextmanager
    def _settings(self) -> Iterator[None]:
        from matplotlib import font_manager, style

        with _settings_lock, warnings.catch_warnings():
            # The documents say in their own words which characters have no font.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            families = {FIGURE_FONT: None}
            for path in self.fonts:
                if not any(font.fname == str(path) for font in font_manager.fontManager.ttflist):
                    font_manager.fontManager.addfont(path)
                families[font_manager.get_font(path).family_name] = None
            with style.context(["default", {**_STYLE, "font.family": [*families, "sans-serif"]}]):
                yield
