"""Users' text without the characters that steer a terminal or break a file."""

import re

# Control characters but the newline, overrides of the writing direction, and non-characters.
_UNPRINTABLE = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """The text with its line breaks, and a space for each other control character."""
    return _UNPRINTABLE.sub(" ", text)


def one_line(text: str) -> str:
    return printable(text).replace("\n", " ")
