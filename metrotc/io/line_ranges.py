"""The `lines` setting: ranges of a file's lines, such as "12-300" or "5,12-"."""

import re

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Mask

_RANGE = re.compile(r"\s*(\d{1,9})?\s*(?:([-–])\s*(\d{1,9})?\s*)?", flags=re.ASCII)


def parse_ranges(text: str) -> list[tuple[int, int | None]]:
    """The first and last line of each range, counted from 1. None is the end of the file."""
    ranges = []
    for part in text.split(","):
        if match := _RANGE.fullmatch(part):
            first, last = match[1], match[3] if match[2] else match[1]
            if (first or last) and int(first or 1) > 0 and int(last or first) >= int(first or 1):
                ranges.append((int(first or 1), int(last) if last else None))
                continue
        raise ValueError('write lines, counted from 1, like "12-300", "2-" or "5,12-300"')
    return ranges


def chosen_lines(text: str | None, count: int) -> Mask:
    """Which of `count` lines the setting keeps."""
    kept = np.full(count, text is None)
    for first, last in parse_ranges(text) if text is not None else ():
        if first > count:
            raise InputError(f"`lines` names line {first}, but the file ends before it.")
        kept[first - 1 : last] = True
    return kept


def ranges_text(kept: Mask) -> str:
    """The setting that keeps these lines."""
    edges = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2).tolist()
    return ",".join(
        f"{start + 1}-"
        if stop == len(kept)
        else f"{start + 1}-{stop}"
        if stop > start + 1
        else f"{stop}"
        for start, stop in edges
    )
