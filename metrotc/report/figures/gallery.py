"""A result's figures as files."""

import tempfile
import threading
from collections.abc import Iterable, Mapping
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from pathlib import Path
from typing import Any

from metrotc.report.documents.typesetting import typeset
from metrotc.report.figures.drawing_process import DRAWER
from metrotc.report.figures.fonts import bundled_fonts, further_fonts
from metrotc.report.result_charts import charts_of
from metrotc.report.wording import UNCONVERGED
from metrotc.results.charts.chart import AnyChart
from metrotc.results.result import Result

_DPI, _GROUP = 160, 3
_SHEETS = (
    '#for i in range(%d) { page(width: auto, height: auto, margin: 0pt, image(str(i) + ".svg")) }'
)


def _svg(chart: AnyChart, fonts: list[Path]) -> bytes:
    from metrotc.report.figures.svg import as_svg

    # This mark must stay with a figure that is taken out of its report.
    return as_svg(chart, UNCONVERGED in chart.title, fonts, _DPI)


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
        self._ordered: dict[str, Future[bytes]] = {}
        self._lock = threading.Lock()

    def order(self, keys: Iterable[str]) -> None:
        """Let the drawing process start on these in turn, if there is one."""
        if (drawer := DRAWER.get()) is not None:
            with suppress(BrokenExecutor):
                for key in keys:
                    if key not in self._ordered:
                        self._ordered[key] = drawer.submit(_svg, *self._of(key))

    def svg(self, key: str) -> bytes:
        if key in self._ordered:
            with suppress(BrokenExecutor):
                return self._ordered[key].result()
        with self._lock:
            if key not in self._drawn:
                self._drawn[key] = _svg(*self._of(key))
            return self._drawn[key]

    def _of(self, key: str) -> tuple[AnyChart, list[Path]]:
        return self.charts[key], self.fonts

    def files(self) -> dict[str, bytes]:
        """Each as SVG and as PNG, which typst makes from that faster than a second drawing."""
        keys, files = list(self.charts), dict[str, bytes]()
        # In groups, so that typst works on the first ones while the others are drawn.
        for group in (keys[start : start + _GROUP] for start in range(0, len(keys), _GROUP)):
            sheets = {f"{number}.svg": self.svg(key) for number, key in enumerate(group)}
            sheets["main.typ"] = (_SHEETS % len(group)).encode()
            pages = self.typeset(sheets, format="png", ppi=_DPI, ignore_system_fonts=True)
            pages = [pages] if isinstance(pages, bytes) else pages
            files |= {f"{key}.png": page for key, page in zip(group, pages, strict=True)}
        return {f"{key}.svg": self.svg(key) for key in keys} | files

    def typeset(self, files: Mapping[str, bytes], **options: Any) -> Any:
        """What typst makes of main.typ with the figures' fonts. It can read only these files."""
        # Not matplotlib's whole folder: its font of last resort would print boxes without a word.
        fonts = {f"fonts/{path.name}": path.read_bytes() for path in bundled_fonts()}
        # Copies: typst would search their folder, and follow links out of it.
        further = enumerate(self.fonts)
        fonts |= {f"fonts-{n}/{path.name}": path.read_bytes() for n, path in further}
        with tempfile.TemporaryDirectory(prefix="metrotc-") as name:
            root = Path(name)
            for relative, content in {**files, **fonts}.items():
                (root / relative).parent.mkdir(exist_ok=True)
                (root / relative).write_bytes(content)
            folders = list(dict.fromkeys(str((root / each).parent) for each in fonts))
            return typeset(input=str(root / "main.typ"), root=name, font_paths=folders, **options)
