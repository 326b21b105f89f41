"""What a method calls for in a budget, and what a budget lacks."""

from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Contribution:
    """One item that a budget needs.

    Attributes:
        key: What `covers` and programs call it. It never changes.
        name: What reports call it. `covers` takes this too.
        on: The ends of the keys of the inputs that it acts on, such as "readings.temperature".
        row_names: Empty where any uncertainty of those inputs stands for it. Where several
            contributions share an input, a row says which one it is by `covers`, or by having
            one of these phrases in its name.
        any_common: An error that is common to all readings stands for it, under any name.
    """

    key: str
    name: str
    on: tuple[str, ...]
    row_names: tuple[str, ...] = ()
    any_common: bool = False

    def of_part(self, part: str, on: str) -> "Contribution":
        # The same for one of several junctions or lamps, whose input has the key `on`.
        return replace(self, key=f"{self.key}-{part}", name=f"{self.name} ({part})", on=(on,))


class LeftOut(str):
    """The name of a contribution that is missing, with its `key` and the job's inputs for it."""

    key: str
    on: tuple[str, ...]

    def __new__(cls, name: str, key: str, on: tuple[str, ...] = ()) -> "LeftOut":
        missing = super().__new__(cls, name)
        missing.key, missing.on = key, on
        return missing

    def __getnewargs__(self) -> tuple[Any, ...]:
        return str(self), self.key, self.on
