"""Symbols spelt out for a stream that lacks them, as piped output on Windows does."""

import codecs
import io
import re
import sys
import unicodedata

_HANDLER = "metrotc-spell"
_SPELLINGS = {
    **{"Ω": "ohm", "\u2126": "ohm", "µ": "u", "μ": "u", "°": "deg", "℃": "degC", "λ": "lambda"},
    **{"±": "+/-", "−": "-", "–": "-", "—": "-", "‐": "-", "‑": "-", "×": "x", "·": "*", "⋅": "*"},
    **{"≤": "<=", "≥": ">=", "≈": "~", "≠": "!=", "→": "->", "÷": "/", "′": "'", "…": "..."},
    **{"∞": "inf", "∂": "d", "∫": "integral", "√": "sqrt", "Σ": "sum", "ȳ": "mean(y)"},
    **{"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "─": "-", "‰": "per mille"},
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁱᵀ"
_SYMBOL = re.compile(f"[{_RAISED}]+|[^\\x00-\\x7f]")
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")


def spell_out_on_standard_streams() -> None:
    """Let `print` write "alpha" where it would fail on α. A stream in Unicode is left alone."""
    codecs.register_error(_HANDLER, _on_error)
    for stream in (sys.stdout, sys.stderr):
        is_open = isinstance(stream, io.TextIOWrapper) and not stream.closed
        if is_open and not codecs.lookup(stream.encoding).name.startswith("utf"):
            stream.reconfigure(errors=_HANDLER)  # type: ignore[union-attr]


def as_printed(text: str) -> str:
    """The text as standard output will show it, so that a table can be laid out for that."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def shown(found: re.Match[str]) -> str:
        try:
            found[0].encode(encoding)
        except UnicodeEncodeError:
            return _spelt(found[0])
        return found[0]

    return _SYMBOL.sub(shown, text)


def _on_error(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    found = _SYMBOL.match(error.object, error.start)
    return (_spelt(found[0]), found.end()) if found else ("?", error.start + 1)


def _spelt(symbol: str) -> str:
    """In ASCII. A letter of a name is given by its number, since a similar one would be wrong."""
    if symbol in _SPELLINGS:
        return _SPELLINGS[symbol]
    plain = unicodedata.normalize("NFKC", symbol).replace("−", "-")
    if plain.isascii():
        return f"^{plain}" if symbol[0] in _RAISED else plain
    if greek := _GREEK.fullmatch(unicodedata.name(symbol, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    return symbol.encode("ascii", "backslashreplace").decode()
