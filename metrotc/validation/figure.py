"""One published figure, and ours."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from metrotc.gum.quantities import QuantityLike, magnitude
from metrotc.gum.rounding import to_place
from metrotc.gum.uncertain import nominal


@dataclass(frozen=True)
class Figure:
    """`published` keeps its printed digits. Ours must round to it, unless `remark` says why not."""

    source: str
    quantity: str
    published: str
    ours: float
    tolerance: float
    remark: str = ""

    @property
    def holds(self) -> bool:
        return abs(self.ours - float(self.published)) <= self.tolerance * (1 + 1e-9)

    @property
    def ours_text(self) -> str:
        """With one digit more than was published."""
        return to_place(self.ours, _place(self.published) - 1)


def _place(number: str) -> int:
    return int(Decimal(number).as_tuple().exponent)


def figure(
    source: str,
    quantity: str,
    published: str,
    ours: QuantityLike,
    allowing: tuple[float, str] | None = None,
) -> Figure:
    """`published` is a number with its unit, if any. `allowing` is a tolerance and its reason."""
    number, _, unit = published.partition(" ")
    tolerance, remark = allowing or (0.5 * 10.0 ** _place(number), "")
    value = float(nominal(magnitude(ours, unit, quantity)))
    return Figure(
        source, f"{quantity} ({unit})" if unit else quantity, number, value, tolerance, remark
    )


def figures(source: str, rows: dict[str, tuple[str, QuantityLike]]) -> Iterator[Figure]:
    return (figure(source, quantity, *pair) for quantity, pair in rows.items())
