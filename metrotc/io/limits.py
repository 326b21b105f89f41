"""How much input is read. Each limit lies far above real use; past it, input is refused at once."""

from metrotc.errors import InputError

MAX_FILE_BYTES = 500_000_000
"""Over five years of one-minute readings."""
MAX_WORKBOOK_BYTES = 200_000_000
"""The unpacked size: a small workbook can unpack to a thousand times its size."""
MAX_LINES = 5_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 60_000_000
"""Rows times the width of the widest row."""
MAX_POINTS = 1_000_000
"""In one spectrum, response or I-V curve."""
MAX_CURVES = 100_000
"""In one file."""


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{count:,} {what} are more than the limit of {limit:,}. "
            "Check that this is the right file, or split it."
        )
