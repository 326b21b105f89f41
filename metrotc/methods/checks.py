"""The requirements that a method sets for its data."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """A requirement of the method. `met` is None where the data cannot show it."""

    name: str
    met: bool | None
    detail: str
