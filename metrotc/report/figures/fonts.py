"""The fonts that figures and PDFs can count on, and the characters that they lack."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path

from metrotc.confinement import permitted
from metrotc.errors import InputError
from metrotc.results.result import Result

FIGURE_FONT = "DejaVu Sans"
_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc")


def bundled_fonts() -> list[Path]:
    """`FIGURE_FONT` as matplotlib ships it. It has the Latin, Greek and Cyrillic scripts."""
    import matplotlib

    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    return [folder / "DejaVuSans.ttf", folder / "DejaVuSans-Bold.ttf"]


def further_fonts(result: Result) -> list[Path]:
    """The files in the folder that `certificate.fonts` names."""
    from matplotlib.ft2font import FT2Font

    if "fonts" not in (details := result.certificate or {}):
        return []
    folder = Path(details["fonts"])
    files = sorted(path for path in folder.rglob("*") if path.suffix.lower() in _SUFFIXES)
    if not files:
        raise InputError(
            f"certificate.fonts: {folder} is not a folder with fonts ({', '.join(_SUFFIXES)})."
        )
    for path in map(permitted, files):
        try:
            FT2Font(str(path))
        except (OSError, RuntimeError):
            raise InputError(f"certificate.fonts: {path} cannot be read as a font.") from None
    return files


def without_a_font(text: str, further: Sequence[Path]) -> str:
    """The first few characters that no font has, for a message; empty if there are none."""
    from matplotlib.ft2font import FT2Font

    fonts = [FT2Font(str(path)) for path in (bundled_fonts()[0], *further)]
    lacking = [
        character
        for character in dict.fromkeys(text)
        if not character.isspace()
        and unicodedata.category(character) != "Cf"
        and not any(font.get_char_index(ord(character)) for font in fonts)
    ]
    return ", ".join(f"{each} (U+{ord(each):04X})" for each in lacking[:5])
