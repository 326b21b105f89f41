"""A job file that is not in Unicode: whether its names can be trusted to read as they were meant.

Nothing in a file says which code page it has, and every page reads the digits alike. So only the
text between quotes is judged, by whether a Western language could have written it.
"""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from metrotc.errors import InputError, located, warn
from metrotc.io.text import decode, read_bytes

CODE_PAGE = "job-code-page"
"""The code of the warning. It concerns the laboratory's files, and not the measurement."""

STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?(?:"{3,5}|\Z)|"(?:\\.|[^"\\\n])*+"?'
    r"|'''.*?(?:'{3,5}|\Z)|'[^'\n]*+'?|#[^\n]*",
    re.DOTALL,
)

_ALPHABETS = [
    set(letters + "éß")  # these two join foreign names, as in a street that is named after one
    for letters in (
        *("àâæçèêëîïôœùûüÿ", "áàèêëíïóöúü", "áàçèíïñòóúü", "àèìíîòóùú", "áàâãçêíóôõúü"),
        *("áàâäåæèêóòôöøü", "áæðíóöøúýþ", "äåõöšüž", "áäíóôšúýž", "âäçêëîïôöûü"),
    )
]
"""French, Dutch, Spanish with Catalan, Italian, Portuguese; German with the Scandinavian languages,
Icelandic with Faroese, Finnish with Estonian; what cp1252 has of Czech, Turkish and Welsh."""
_UNIT_LETTERS = "µμΩ\u2126ªº"
_WORD = re.compile(r"[^\W\d_²³¹¼½¾]+")
_LETTER = r"[^\W\d_²³¹¼½¾µμ]"
_NOT_WESTERN = re.compile(
    "|".join(
        (
            "ø[áí]",  # the řá and ří of cp1250
            # Signs in the place of letters: Polish in cp1250, and half of a Japanese character.
            rf"{_LETTER}(?:[¹£¥¿¯¾¼¶¬¦¤¨¸‚„“†‡‰‹]|(?<!m)³)+{_LETTER}",
            rf"(?<!\w)[£¯¼³]{_LETTER}{{2}}|[ˆ˜]|ƒ\w|\wƒ",
            # The second byte of a Chinese or Japanese character may be one of these.
            r"[^\x00-\x7f°µ²³][\[\\^`{|~@][^\x00-\x7f°µ]",
            "[\u2500-\u259f\ue000-\uf8ff\ufffd]",
        )
    )
)
_RUN = re.compile(r"[^\x00-\x7f\s«»„“”‘’–—…]{4,}")
"""Each letter of Russian or Greek is outside ASCII, and a Chinese character is two such bytes."""


def job_text(path: Path) -> str:
    """A job file's text. In a code page it is refused, or a warning shows how its names read."""
    with located(path):
        content = read_bytes(path)
        text, encoding = decode(content)
        is_unicode = encoding.startswith("utf")
        if is_unicode and text.count("\ufffd") <= content.count("\ufffd".encode(encoding)[-2:]):
            return text
        names: dict[str, int] = {}
        for number, line in _quoted_lines(text):
            if "\ufffd" in line or not (is_unicode or _is_western(line)):
                raise InputError(
                    f"line {number}: this file is not in UTF-8, and the text {line[:80]} does not "
                    "read as a Western language. Save the file as UTF-8."
                )
            for word in _WORD.findall(line):
                if _accented(word) and not is_unicode:
                    names.setdefault(word, number)
    if names:
        shown = ", ".join(f"“{word}” (line {number})" for word, number in names.items())
        warn(
            f"{path} is not in UTF-8, and was read as {encoding}. Check these words: {shown}. "
            "Save the file as UTF-8 to remove the doubt.",
            code=CODE_PAGE,
        )
    return text


def _quoted_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line of quoted text that goes beyond ASCII, with its number."""
    number, position = 1, 0
    for found in STRING_OR_COMMENT.finditer(text):
        number, position = number + text.count("\n", position, found.start()), found.start()
        if not found[0].startswith("#"):
            lines = enumerate(found[0].split("\n"), number)
            yield from ((own, line) for own, line in lines if not line.isascii())


def _accented(word: str) -> set[str]:
    return {each.lower() for each in word if not each.isascii() and each not in _UNIT_LETTERS}


def _fits_an_alphabet(word: str) -> bool:
    # A page for Chinese or Japanese has the Greek letters too, which are symbols here.
    letters = {each for each in _accented(word) if "GREEK" not in unicodedata.name(each[0], "")}
    return letters <= {"ƒ"} or any(letters <= alphabet for alphabet in _ALPHABETS)


def _is_western(line: str) -> bool:
    runs = (run for run in _RUN.findall(line) if len(set(run)) > 2)
    return not (
        _NOT_WESTERN.search(line)
        or not all(map(_fits_an_alphabet, _WORD.findall(line)))
        or any(not (run.isalpha() and run[1:].islower()) and _accented(run) for run in runs)
    )
