"""Values from earlier results, which hold only at the conditions that they were found for."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from metrotc.errors import InputError, suggestion, warn
from metrotc.gum.archive import context_of, load
from metrotc.gum.quantities import exact
from metrotc.gum.units import ZERO_CELSIUS, Quantity
from metrotc.jobs.fields import EarlierResult
from metrotc.spectral.constants import STC_IRRADIANCE, STC_TEMPERATURE

_COEFFICIENTS = {"alpha", "beta", "delta", "ff"}


@dataclass
class Carried:
    """The conditions that one job states, and those of the calibrations that it takes over.

    Attributes:
        stated: By key: temperatures in K, irradiances in W/m², and the names of spectra.
        calibrations: The recorded conditions of each key that took a calibrated current.
    """

    stated: dict[str, float | str] = field(default_factory=dict)
    calibrations: dict[str, dict[str, Any]] = field(default_factory=dict)

    def take(self, key: str, earlier: EarlierResult, archive: Path) -> tuple[Quantity, str]:
        """The stored value, and the name of what it comes from. Its warnings are raised again."""
        stored, (conditions, origin) = load(archive), context_of(archive)
        source = str(origin.get("name") or archive.name)
        for text in origin.get("warnings") or ():
            warn(f"From {source}: {text}")
        if key.endswith(".calibrated_isc"):
            self.calibrations[key] = conditions
        if not isinstance(stored, dict):
            return stored, source
        wanted = key.rsplit(".", 1)[-1].removeprefix("calibrated_")
        name = earlier.name or wanted
        if name not in stored:
            raise InputError(f"{earlier.result} has no result {name!r}. {suggestion(name, stored)}")
        if len({wanted, name.split("_")[0]} & _COEFFICIENTS) > 1:
            warn(f"{key} takes the result {name!r}, which is another coefficient. Check `name`.")
        return stored[name], source

    def target(self) -> dict[str, float | str]:
        names = ("spectrum", "temperature", "irradiance")
        return {
            name: self.stated[key] for name in names if (key := f"target.{name}") in self.stated
        }

    def require_same_conditions(self) -> None:
        for key, then in self.calibrations.items():
            owner = key.split(".")[0]
            for name, setting, default, unit in (
                ("temperature", f"{owner}.calibrated_at", STC_TEMPERATURE, "K"),
                ("irradiance", f"{owner}.calibrated_irradiance", STC_IRRADIANCE, "W/m^2"),
            ):
                now = float(self.stated.get(setting, float(exact(default, unit, name))))
                if not math.isclose(then.get(name, now), now, rel_tol=1e-6):
                    amount = f"{then[name]:g} {unit}"
                    if unit == "K":
                        amount = f"{then[name] - ZERO_CELSIUS:g} degC"
                    raise InputError(
                        f'{key}: the earlier result holds at {amount}. Set {setting} = "{amount}".'
                    )
            # A device's own calibration is moved from the source's spectrum to the target's.
            setting = "source.spectrum" if owner == "test" else "target.spectrum"
            light = self.stated.get(setting, "AM1.5G")
            if then.get("spectrum", light) != light:
                raise InputError(
                    f"{key}: the earlier result holds under {then['spectrum']}, but {setting} is "
                    f"{light}. Use one spectrum, or move the calibration with a `tabular` job."
                )
