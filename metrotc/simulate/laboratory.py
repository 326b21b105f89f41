"""Simulated measurements: the truth, plus one draw of the errors of a budget."""

from collections.abc import Iterable

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.attaching import READING, Axes, errors_alone
from metrotc.gum.effects import Effect
from metrotc.gum.inputs import measured
from metrotc.gum.montecarlo.kept_draws import checked_seed
from metrotc.gum.quantities import QuantityLike, exact, split
from metrotc.gum.sources import ErrorSource
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, Unit, with_unit
from metrotc.simulate.devices import VirtualDevice
from metrotc.spectral.responses import Responses
from metrotc.spectral.spectrum import Spectrum


class VirtualLab:
    """One simulated experiment. Each effect has one error in it, however often it is used.

    Readings come back with their effects attached, as a real laboratory's would.

    Args:
        seed: Fixes all errors.
        unstated: Effects that act on the readings but are left out of their budget.
    """

    def __init__(self, seed: int, *, unstated: Iterable[Effect] = ()) -> None:
        self.seed = checked_seed(seed)
        self._unstated = {effect.id for effect in unstated}
        self._streams: dict[str, int] = {}

    def __repr__(self) -> str:
        return f"<VirtualLab, seed {self.seed}>"

    def _stated(self, effects: Iterable[Effect]) -> list[Effect]:
        return [effect for effect in effects if effect.id not in self._unstated]

    def _errors(
        self, truth: Array, unit: Unit | str, effects: Iterable[Effect], axes: Axes | None
    ) -> Array:
        total = np.zeros(truth.shape)
        for effect in effects:
            (term,) = errors_alone(truth, unit, [effect], axes).operation.terms
            source = ErrorSource([(term, truth.shape)])
            stream = self._streams.setdefault(effect.id, len(self._streams))
            z = source.draw(np.random.default_rng([self.seed, stream]), 1)[0]
            total += term.cause.u * term.pattern * z[source.components(term, truth.shape)]
        return total

    def read(self, truth: QuantityLike, *effects: Effect, axes: Axes | None = None) -> Quantity:
        """A reading of a true value or array."""
        number, unit = split(truth)
        reading = nominal(number) + self._errors(nominal(number), unit, effects, axes)
        return measured(with_unit(reading, unit), *self._stated(effects), axes=axes)

    def spectrum(self, truth: Spectrum, effects: Iterable[Effect] = ()) -> Spectrum:
        """A spectroradiometer's reading of a true spectrum."""
        axes = {"wavelength": truth.wavelength}
        reading = self.read(truth.irradiance, *effects, axes=axes)
        return Spectrum(truth.wavelength, reading, name=truth.name)

    def responses(
        self,
        device: VirtualDevice,
        wavelength: QuantityLike,
        temperature: QuantityLike,
        *,
        effects: Iterable[Effect] = (),
        temperature_effects: Iterable[Effect] = (),
        wavelength_effects: Iterable[Effect] = (),
    ) -> Responses:
        """QE scans. They record the set temperatures and wavelengths, not the true ones."""
        on_qe, on_temperature, on_scale = map(
            list, (effects, temperature_effects, wavelength_effects)
        )
        nm = exact(wavelength, "nm", "wavelength")
        set_points = exact(temperature, "K", "temperature").reshape(-1)
        axes = {READING: None, "wavelength": with_unit(nm, "nm")}
        true_kelvin = set_points + self._errors(set_points, "K", on_temperature, None)
        scale = np.broadcast_to(nm, (set_points.size, nm.size))
        true_nm = scale + self._errors(scale, "nm", on_scale, axes)
        qe = device.qe(with_unit(true_nm, "nm"), with_unit(true_kelvin, "K")).m
        return Responses(
            with_unit(nm, "nm"),
            qe=qe + self._errors(qe, "", on_qe, axes),
            temperature=with_unit(set_points, "K"),
            effects=self._stated(on_qe),
            temperature_effects=self._stated(on_temperature),
            wavelength_effects=self._stated(on_scale),
            name=device.name,
        )
