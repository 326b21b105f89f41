"""A result's figures as files, the same bytes whatever the user's matplotlib settings."""

import io
import tempfile
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from metrotc.report.documents.typesetting import typeset
from metrotc.report.figures.fonts import FIGURE_FONT, bundled_fonts, further_fonts
from metrotc.report.result_charts import charts_of
from metrotc.report.wording import UNCONVERGED
from metrotc.results.result import Result

_STYLE = {"font.size": 8.5, "svg.hashsalt": "metrotc", "svg.fonttype": "none"}
_DPI = 160
_SHEETS = (
    '#for i in range(%d) { page(width: auto, height: auto, margin: 0pt, image(str(i) + ".svg")) }'
)
_settings_lock = threading.Lock()  # matplotlib's settings belong to the whole process


def _settle(figure: Any) -> None:
    """Lay out once, and round: the last digits differ from one run to the next."""
    # The tight layout takes one pass and not two, but makes no room between a chart's panels.
    if len(figure.axes) == 1:
        figure.set_layout_engine("tight", pad=0.4)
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
        self._drawn: dict[str, bytes] = {}

    def svg(self, key: str) -> bytes:
        """With its text as text, which the PDF or the browser sets in its own fonts."""
        from metrotc.report.figures.drawing import draw

        with _settings_lock:
            if key in self._drawn:
                return self._drawn[key]
            with self._settings():
                chart = self.charts[key]
                # This mark must stay with a figure that is taken out of its report.
                figure = draw(chart, title=UNCONVERGED in chart.title)
                _settle(figure)
                anonymous = {"Date": None, "Creator": None}
                figure.savefig(svg := io.BytesIO(), format="svg", dpi=_DPI, metadata=anonymous)
            return self._drawn.setdefault(key, svg.getvalue())

    def files(self) -> dict[str, bytes]:
        """Each as SVG and as PNG, which typst makes from that faster than a second drawing."""
        drawn = {f"{key}.svg": self.svg(key) for key in self.charts}
        if not drawn:
            return {}
        sheets = {f"{number}.svg": svg for number, svg in enumerate(drawn.values())}
        sheets["main.typ"] = (_SHEETS % len(drawn)).encode()
        pages = self.typeset(sheets, format="png", ppi=_DPI, ignore_system_fonts=True)
        pages = [pages] if isinstance(pages, bytes) else pages
        return drawn | {f"{key}.png": page for key, page in zip(self.charts, pages, strict=True)}

    def typeset(self, files: Mapping[str, bytes], **options: Any) -> Any:
        """What typst makes of main.typ with the figures' fonts. It can read only these files."""
        # Not matplotlib's whole folder: its font of last resort would print boxes without a word.
        fonts = {f"fonts/{path.name}": path.read_bytes() for path in bundled_fonts()}
        with tempfile.TemporaryDirectory(prefix="metrotc-") as name:
            root = Path(name)
            for relative, content in {**files, **fonts}.items():
                (root / relative).parent.mkdir(exist_ok=True)
                (root / relative).write_bytes(content)
            folders = map(str, [root / "fonts", *sorted({path.parent for path in self.fonts})])
            return typeset(
                input=str(root / "main.typ"), root=name, font_paths=[*folders], **options
            )

    @contextmanager
    def _settings(self) -> Iterator[None]:
        from matplotlib import font_manager, style

        with warnings.catch_warnings():
            # The documents say in their own words which characters have no font.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            families = {FIGURE_FONT: None}
            for path in self.fonts:
                if not any(font.fname == str(path) for font in font_manager.fontManager.ttflist):
                    font_manager.fontManager.addfont(path)
                families[font_manager.get_font(path).family_name] = None
            with style.context(["default", {**_STYLE, "font.family": [*families, "sans-serif"]}]):
                yield
