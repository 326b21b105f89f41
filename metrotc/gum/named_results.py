"""Results that hold several quantities by name."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping

from metrotc.errors import suggestion
from metrotc.gum.units import Quantity


class NamedQuantities(Mapping[str, Quantity]):
    """A read-only mapping, so `save`, `monte_carlo` and `mcmc` take it whole."""

    # Uncertain values have no equality that a mapping could rest on.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @property
    @abstractmethod
    def quantities(self) -> dict[str, Quantity]:
        """The quantities by name."""

    def __getitem__(self, key: str) -> Quantity:
        if key not in (quantities := self.quantities):
            raise KeyError(f"No result is named {key!r}. {suggestion(str(key), quantities)}")
        return quantities[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.quantities)

    def __len__(self) -> int:
        return len(self.quantities)
