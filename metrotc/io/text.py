"""From a path to bytes, and from bytes to text."""

import codecs
import re
from pathlib import Path

from metrotc.confinement import permitted
from metrotc.errors import InputError, located
from metrotc.io import limits

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp850", "mac-roman", "cp932", "gbk", "cp949")
_UNIT_SIGNS = re.compile(r"°\s?C|℃|(?<![^\W\d_])[µμ][mAVW]|m²")
_CONTROL_CHARACTERS = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE_BYTES = 65_536


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """The text of a file in UTF-8, UTF-16 or a code page, with every line end as a newline."""
    with located(path):
        return decode(read_bytes(Path(path)), encoding)[0]


def read_bytes(path: Path) -> bytes:
    try:
        if permitted(path).is_dir():
            raise InputError("this is a folder. Name a file in it.")
        limits.check_limit(path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
        if not (path.is_file() or path.is_fifo()):
            raise InputError("this is not an ordinary file.")
        return path.read_bytes()
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}.") from None


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the name of the encoding in which it was read."""
    # A stray byte in UTF-8 becomes a mark that no number or unit can contain.
    errors = "strict" if encoding else "replace"
    encoding = encoding or _detect_encoding(data)
    try:
        text = data.decode(encoding, errors if encoding.startswith("utf-8") else "strict")
    except LookupError:
        raise InputError(f"encoding = {encoding!r} is not known. Try 'cp1252'.") from None
    except ValueError:
        raise InputError(
            f"the file is not text in {encoding}. Set `encoding`, or save it as UTF-8."
        ) from None
    head = text[:_SAMPLE_BYTES]
    if len(_CONTROL_CHARACTERS.findall(head)) > 2 + len(head) // 100:
        raise InputError("this is not a text file. Export the data as CSV, text or a workbook.")
    for stray in ("\0", "\x1a", "\ufeff"):
        text = text.replace(stray, "")
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding


def _detect_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii() or _decodes(data, "utf-8"):
        return "utf-8"
    # Encodings agree on digits. They matter only for the signs in units, so those choose one.
    if _UNIT_SIGNS.search(head.decode("utf-8", "ignore")):
        return "utf-8"
    possible = [page for page in _CODE_PAGES if _decodes(data, page)]
    return max(possible, key=lambda page: len(_UNIT_SIGNS.findall(head.decode(page, "ignore"))))


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
