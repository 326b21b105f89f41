"""Earlier results, with what each holds under, and the choice of the one that a key takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from metrotc.errors import InputError, note, suggestion, warn
from metrotc.gum.archive import context_of, load
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.jobs.archive_1 import conditions_of
from metrotc.jobs.needs import ANYTHING, COEFFICIENTS, Needs, brought_to
from metrotc.jobs.stored_files import require_as_written
from metrotc.results.conditions import HoldsUnder
from metrotc.results.passed_on import CURVES
from metrotc.spectral.coefficients import temperature_factor

_ISOTHERMAL = "mismatch_isothermal"
_NEGLIGIBLE = 1e-3  # of a current


@dataclass(frozen=True)
class StoredResults:
    """An archive's values by name, where a single value has the name "".

    Attributes:
        origin: What reports call it, such as "certificate 12".
        holds_under: For the values whose conditions are recorded.
        curves: The kind and name of each response or spectrum that is passed on, by its key.
        left_out: The contributions that its budget lacks.
        unchecked: The name and the detail of each check that could not be made.
    """

    origin: str
    values: Mapping[str, Quantity]
    holds_under: Mapping[str, HoldsUnder]
    curves: Mapping[str, Mapping[str, str]]
    left_out: Sequence[str] = ()
    unchecked: Sequence[Sequence[str]] = ()

    @classmethod
    def read(cls, archive: Path) -> "StoredResults":
        """The warnings of the earlier job are raised again."""
        require_as_written(archive)
        stored, (version, conditions, origin) = load(archive), context_of(archive)
        values = stored if isinstance(stored, dict) else {"": stored}
        try:
            if version == 1:
                held = conditions_of(values, conditions)
            else:
                held = {name: HoldsUnder.from_plain(each) for name, each in conditions.items()}
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"{archive}: its conditions are damaged: {error}") from None
        name = str(origin.get("name") or archive.name)
        for text in origin.get("warnings") or ():
            warn(f"From {name}: {text}", code="inherited")
        gaps = origin.get("left_out") or (), origin.get("unchecked") or ()
        return cls(name, values, held, origin.get(CURVES, {}), *gaps)

    def name_for(self, key: str, name: str | None) -> str:
        """The result that `key` names: by default the one that is called like the key."""
        if "" in self.values:
            return ""
        name = name or _plain_name(key)
        if name not in self.values:
            raise InputError(
                f"{self.origin} has no result {name!r}. {suggestion(name, self.values)}"
            )
        return name

    def take(
        self, key: str, name: str | None, needs: Needs | None
    ) -> tuple[Quantity, HoldsUnder | None]:
        """The value for `key`, converted to what it needs, and what it was stored under."""
        chosen = self.name_for(key, name)
        if needs is ANYTHING:
            return self.values[chosen], self.holds_under.get(chosen)
        if needs is not None and needs.kind == "mismatch":
            chosen = self._without_temperatures(key, chosen)
        elif needs is not None and needs.kind in COEFFICIENTS and name is None:
            chosen = self._under_the_right_light(key, chosen, needs)
        if (held := self.holds_under.get(chosen)) is not None:
            return brought_to(needs, self.values[chosen], held, key), held
        if len({_plain_name(key), chosen.split("_")[0]} & {*COEFFICIENTS, "ff"}) > 1:
            warn(
                f"{key} takes the result {chosen!r}, which is another coefficient. Check `name`.",
                code="other-kind",
            )
        elif needs is not None:
            note(
                f"{self.origin} does not record what {chosen or 'its value'} holds under. It is "
                f"taken to be what {key} needs.",
                code="conditions-not-recorded",
            )
        return self.values[chosen], None

    def _under_the_right_light(self, key: str, name: str, needs: Needs) -> str:
        """A series gives α under its lamp, and perhaps also corrected to the target."""
        held, other = self.holds_under.get(name), f"{name}_corrected"
        if held is None or needs.accepts_light(held) or other not in self.holds_under:
            return name
        if not needs.accepts_light(self.holds_under[other]):
            return name
        note(f"{key} takes {other}, which holds under the right spectrum.", code="converted")
        return other

    def _without_temperatures(self, key: str, name: str) -> str:
        """A key for M leaves the temperatures to α, which would remove them a second time."""
        held = self.holds_under.get(name)
        if held is None or not {"test_temperature", "reference_temperature"} & {*held.conditions}:
            return name
        if _ISOTHERMAL not in self.values:
            warn(
                f"{key} needs an M without a temperature correction, but the M of {self.origin} "
                "includes one. This job corrects for temperature a second time.",
                code="corrected-twice",
            )
            return name
        note(f"{key} takes {_ISOTHERMAL}, since this job corrects by α.", code="converted")
        if abs(rest := self._beyond_alpha(name)) > _NEGLIGIBLE:
            warn(
                f"{key}: in {self.origin}, temperature changes M by {100 * rest:+.2g} % more than "
                "the constant α accounts for, and the budget does not cover that. Give the "
                f"responses and source.spectrum in place of {key}.",
                code="mismatch-follows-temperature",
            )
        return _ISOTHERMAL

    def _beyond_alpha(self, name: str) -> float:
        """M over what the isothermal M and each device's α give, less one; 0 if not recorded."""
        conditions = self.holds_under[name].conditions
        ratio = nominal(self.values[name].m) / nominal(self.values[_ISOTHERMAL].m)
        for role, alpha, power in (("test", "alpha", -1), ("reference", "alpha_reference", 1)):
            if (actual := conditions.get(f"{role}_temperature")) is None:
                continue
            held = self.holds_under.get(alpha)
            base = None if held is None else held.conditions["temperature"].value
            if not isinstance(actual.value, float) or not isinstance(base, float):
                return 0.0
            slope = nominal(self.values[alpha].to("1/K").m)
            ratio = ratio * temperature_factor(slope, actual.value, base) ** power
        return float(ratio - 1)


def _plain_name(key: str) -> str:
    return key.rsplit(".", 1)[-1].removeprefix("calibrated_")
