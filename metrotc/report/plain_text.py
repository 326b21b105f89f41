"""Users' text without the characters that steer a terminal or break a file."""

import re

# Control characters but the newline, overrides of the writing direction, and non-characters.
_UNPRINTABLE = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
# A number on its own, and so no part of a date, a range, a file's name or a serial number.
_NUMBER = re.compile(
    r"(?<![^\s(±])(?P<sign>-?)(?P<digits>\d+(?:\.\d+)?)(?:e(?P<power>[-+]\d+))?(?![\w-]|\.\w)"
)
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def printable(text: str) -> str:
    """The text with its line breaks, and a space for each other control character."""
    return _UNPRINTABLE.sub(" ", text)


def with_minus_signs(text: str) -> str:
    """Such as "−1.2 × 10⁻⁶ A" for "-1.2e-06 A". Files for programs keep the hyphen."""

    def typeset(number: re.Match[str]) -> str:
        sign = "−" if number["sign"] else ""
        power = number["power"] and f" × 10{str(int(number['power'])).translate(_RAISED)}"
        return f"{sign}{number['digits']}{power or ''}"

    return _NUMBER.sub(typeset, text) if "-" in text or "e+" in text else text


def one_line(text: str) -> str:
    return printable(text).replace("\n", " ")
