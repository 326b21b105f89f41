"""What `multijunction` finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from metrotc.errors import InputError
from metrotc.gum.budget.budgets import budget_with
from metrotc.gum.named_results import NamedQuantities
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.methods.checks import Check
from metrotc.methods.multijunction.crossover import Crossover, Currents
from metrotc.methods.multijunction.limit import Limit
from metrotc.spectral.spectrum import Spectrum


@dataclass(frozen=True, eq=False, repr=False)
class Multijunction(NamedQuantities):
    """What `multijunction` returns: a mapping with the keys of a job's results, such as "jsc".

    Attributes:
        cell: Those of "isc", "jsc", "alpha", "match" and "balance" that the inputs give.
        junctions: For each junction, those of "jsc", "alpha", "mismatch" and "ratio".
        factors: The factor on each lamp's light, where lamps were set.
        limit: Its `junction` limits under the target, and `probabilities` has each one's chance.
        source_limit: The same under the source, at the temperature of the measurement.
        currents: Each junction's `jsc` against `temperature` under the target, and all
            `crossovers`. It is None unless every junction's change with temperature is known.
        source_currents: The same under the source.
        source: The light of the measurement; where lamps were set, their sum.
        target: The target spectrum.
        target_temperature: In K.
        checks: The method's requirements, each as met or not.
    """

    cell: Mapping[str, Quantity]
    junctions: Mapping[str, Mapping[str, Quantity]]
    factors: Mapping[str, Quantity]
    limit: Limit | None
    source_limit: Limit | None
    currents: Currents | None
    source_currents: Currents | None
    source: Spectrum | None
    target: Spectrum
    target_temperature: Quantity
    checks: tuple[Check, ...]
    _by_key: dict[str, Quantity] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self._by_key.update(self.cell)
        if change := self.nearest(self.currents):
            self._by_key.update(
                crossover=change.temperature,
                crossover_jsc=change.jsc,
                alpha_below=change.alpha_below,
                alpha_above=change.alpha_above,
            )
        if change := self.nearest(self.source_currents):
            self._by_key["source_crossover"] = change.temperature
        lamps = [(name, {"factor": factor}) for name, factor in self.factors.items()]
        for name, values in [*self.junctions.items(), *lamps]:
            for kind, value in values.items():
                if (key := f"{name}_{kind}") in self._by_key:
                    raise InputError(f"two results would be called {key!r}. Rename {name!r}.")
                self._by_key[key] = value

    def nearest(self, currents: Currents | None) -> Crossover | None:
        # The crossover that is nearest to the target temperature.
        base = nominal(self.target_temperature.m)
        return min(
            currents.crossovers if currents else (),
            key=lambda each: abs(float(nominal(each.temperature.m_as("K")) - base)),
            default=None,
        )

    @property
    def quantities(self) -> dict[str, Quantity]:
        return dict(self._by_key)

    def __repr__(self) -> str:
        lines = [f"  {key} = {budget_with(value, ()).statement}" for key, value in self.items()]
        limit = "" if self.limit is None else f", limited by {self.limit}"
        return "\n".join(
            [f"{len(self.junctions)} junctions under {self.target.name}{limit}", *lines]
        )
