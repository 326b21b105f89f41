"""The `[source]` and `[target]` tables as spectra and quantities."""

from dataclasses import dataclass

from metrotc.errors import InputError, note
from metrotc.gum.units import Quantity
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.sections import Source, Target
from metrotc.results.conditions import Condition, HoldsUnder, TargetName, corrected
from metrotc.results.findings import condition
from metrotc.spectral.coverage import default_irradiance
from metrotc.spectral.extending import EXTENSION_ROW, extend_spectrum
from metrotc.spectral.reference import ORIGINS
from metrotc.spectral.spectrum import Spectrum


@dataclass(frozen=True)
class Conditions:
    """The conditions that results refer to."""

    spectrum: Spectrum
    temperature: Quantity
    irradiance: Quantity

    def described(self, irradiance: bool = False) -> list[tuple[str, str]]:
        name = self.spectrum.name
        texts = {
            "spectrum": f"{name} ({ORIGINS[name]})" if name in ORIGINS else name,
            "temperature": condition(self.temperature, "degC"),
            **({"irradiance": condition(self.irradiance, "W/m^2")} if irradiance else {}),
        }
        return [
            (TargetName(f"Target {key}", key, corrected(getattr(self, key))), text)
            for key, text in texts.items()
        ]

    def holds_under(self, kind: str, **conditions: Condition | None) -> HoldsUnder:
        """Of a result that was corrected to all three, unless `conditions` say otherwise."""
        own = {name: corrected(setting) for name, setting in vars(self).items()}
        return HoldsUnder.of(kind, **(own | conditions))


def target_conditions(inputs: Inputs, target: Target, is_relative: bool = False) -> Conditions:
    """`is_relative`: no result of the job depends on the target's irradiance."""
    spectrum, level = inputs.spectrum("target.spectrum", target.spectrum), target.irradiance
    if not is_relative and "irradiance" not in target.model_fields_set:
        level = default_irradiance(spectrum)
    return Conditions(
        spectrum,
        inputs.temperature("target.temperature", target.temperature),
        inputs.quantity("target.irradiance", level, "W/m^2", positive=True),
    )


def source_spectrum(
    inputs: Inputs, source: Source, target: Spectrum, owner: str = "source"
) -> Spectrum | None:
    """The source's spectrum with its effects, extended if the job asks for that."""
    if source.spectrum is None:
        if source.extend is not None:
            raise InputError(f"{owner}.extend: there is no `spectrum` to extend.")
        return None
    spectrum = inputs.spectrum(f"{owner}.spectrum", source.spectrum)
    if source.extend is None:
        return spectrum
    low, high = spectrum.wavelength.m[[0, -1]]
    shape = f"the shape of {target.name}" if source.extend == "reference" else "a fitted SPECTRL2"
    note(
        f"Outside {low:g} to {high:g} nm the source spectrum is continued with {shape}; see the "
        f"effect {EXTENSION_ROW!r}.",
        code="spectrum-extended",
    )
    if source.extend == "reference":
        return extend_spectrum(spectrum, target)
    from metrotc.spectral.sunlight import extend_sunlight

    return extend_sunlight(spectrum)
