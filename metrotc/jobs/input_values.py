"""The values that a job gives, in words and as a table."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from metrotc.gum.units import Quantity
from metrotc.results.conditions import HoldsUnder
from metrotc.results.findings import Cell, Table, condition, without_empty_columns
from metrotc.results.shown_units import peoples_unit

INPUTS_TABLE = "inputs"
EXPANDED = "The number after ± is the expanded uncertainty."
_SYMBOLS = {"isc": "Isc", "voc": "Voc", "pmax": "Pmax", "alpha": "α", "beta": "β", "kappa": "κ"}
_SYMBOLS |= {"rs": "Rs", "stc": "at STC"}
# Temperatures and irradiances stand among a report's conditions.
_TABULATED = re.compile(
    r"(test|reference|junctions\..+)\."
    r"((calibrated_)?isc|alpha|beta|rs|kappa|b[12]|voc_stc|mismatch|window_\w+)"
)


class Given(NamedTuple):
    """An input with all its effects, and the earlier result that it was taken from, if any."""

    quantity: Quantity
    origin: str | None = None
    held: HoldsUnder | None = None


def key_in_words(key: str) -> str:
    """Such as "reference, calibrated Isc" for "reference.calibrated_isc"."""
    table, _, rest = key.partition(".")
    if table == "junctions":
        name, _, rest = rest.partition(".")
        table = f"{name} junction"
    return f"{table}, {name_in_words(rest)}"


def name_in_words(name: str) -> str:
    """Such as "calibrated Isc" for "calibrated_isc"."""
    return " ".join(_SYMBOLS.get(word, word) for word in re.split("[._]", name))


def inputs_table(given: Mapping[str, Given]) -> list[Table]:
    """The single values that the results rest on."""
    rows: list[list[Cell]] = [
        [key_in_words(key), condition(quantity, peoples_unit(quantity)), origin]
        for key, (quantity, origin, _) in given.items()
        if origin or _TABULATED.fullmatch(key)
    ]
    caption = EXPANDED if any("±" in str(row[1]) for row in rows) else ""
    table = Table(INPUTS_TABLE, "Input values", ("Input", "Value", "Taken from"), rows, caption)
    return [without_empty_columns(table)] if rows else []
