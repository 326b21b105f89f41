"""Calibration in sunlight against a radiometer (Osterwald, Solar Cells 18, 1986, eq. 16 to 18)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from metrotc.errors import InputError, collect_notices, located, note, suggestion, warn
from metrotc.gum.budget.budgets import budget
from metrotc.gum.budget.text import value_and_expanded
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude, split
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.outdoor.days import (
    for_each_reading,
    mean_of_readings,
    outdoor_temperature,
    relative_scatter,
    stamps_and_days,
)
from metrotc.methods.outliers import furthest
from metrotc.methods.translation import correct_irradiance
from metrotc.spectral.clear_sky import Light, checked_light
from metrotc.spectral.clock import TimesLike
from metrotc.spectral.constants import STC_IRRADIANCE, STC_TEMPERATURE
from metrotc.spectral.coverage import extend_spectrum, unknown_ends
from metrotc.spectral.mismatch import Device, mismatch
from metrotc.spectral.reference import SpectrumLike, as_spectrum
from metrotc.spectral.spectrum import Spectrum
from metrotc.spectral.sunlight import extend_sunlight

Extension: TypeAlias = Literal["spectrl2", "reference"]

_NOTICES_SHOWN = 4


@dataclass(frozen=True, eq=False, repr=False)
class TabularCalibration:
    """What `calibrate_tabular` found.

    Attributes:
        isc: At the target's spectrum, temperature and irradiance.
        calibration_number: That current over the target irradiance.
        uncorrected: Each reading's Isc/G.
        mismatch: Each reading's M, which holds the cell's temperature.
        corrected: Each reading's calibration number, Isc/G/M.
        spectra: The spectra as they were used, with their extensions.
    """

    isc: Quantity
    calibration_number: Quantity
    uncorrected: Quantity
    mismatch: Quantity
    corrected: Quantity
    spectra: Sequence[Spectrum]

    @property
    def scatter_before(self) -> float | None:
        """The relative standard deviation of the uncorrected readings; None for one reading."""
        return relative_scatter(nominal(self.uncorrected.m))

    @property
    def scatter_after(self) -> float | None:
        """The same for the corrected readings."""
        return relative_scatter(nominal(self.corrected.m))

    def __repr__(self) -> str:
        text = f"Tabular calibration: Isc = {value_and_expanded(budget(self.isc), self.isc.units)}"
        if self.scatter_before is None or self.scatter_after is None:
            return f"{text}, from one reading"
        return (
            f"{text}\n{len(self.spectra)} readings scatter by {100 * self.scatter_before:.2f} % "
            f"before correction and by {100 * self.scatter_after:.2f} % after"
        )


def calibrate_tabular(
    response: Device,
    spectra: Sequence[Spectrum],
    isc: QuantityLike,
    irradiance: QuantityLike,
    temperature: QuantityLike | None = None,
    *,
    light: Light,
    extend: Extension | None = "spectrl2",
    airmass: QuantityLike | None = None,
    time: TimesLike | None = None,
    alpha: QuantityLike | None = None,
    reference: Device = "flat",
    target: SpectrumLike = "AM1.5G",
    target_temperature: QuantityLike = STC_TEMPERATURE,
    target_irradiance: QuantityLike = STC_IRRADIANCE,
    scatter: Scatter = "excess",
) -> TabularCalibration:
    """CN = mean of (Isc/G)/M, where M is each reading's mismatch against a flat detector.

    Args:
        response: The cell's; it follows temperature as in `mismatch`. Its scale cancels.
        spectra: One for each reading, each on any scale. An effect that is given to several
            `Spectrum` objects is one error common to them.
        isc: The readings of current or current density.
        irradiance: The radiometer's readings of total irradiance.
        temperature: The cell's, for each reading or for all. By default the target temperature.
        light: "direct" with a pyrheliometer, "global" with a pyranometer.
        extend: How spectra are continued to 280…4000 nm: by `extend_sunlight`, with the target's
            shape ("reference"), or not at all.
        airmass: Of each reading, if known. It steadies the fit of SPECTRL2.
        time: Each reading's time stamp, date or day number. The scatter is then also judged by
            day, and the larger one counts.
        alpha: A constant temperature coefficient, used in place of any that the curves show.
        reference: The response of what measured G, if that is not a thermal detector.
        target: The spectrum of the result.
        target_temperature: The temperature of the result.
        target_irradiance: The total irradiance of the result's Isc.
        scatter: The type A row holds what the stated effects leave unexplained ("excess"), the
            whole standard error ("full"), or is left out ("ignore").
    """
    if scatter not in get_args(Scatter):
        raise InputError(
            f"`scatter` cannot be {scatter!r}. {suggestion(scatter, get_args(Scatter))}"
        )
    if isinstance(spectra, Spectrum):
        spectra = [spectra]
    if not len(spectra):
        raise InputError("there is no spectrum. Give one for each reading.")
    count, wanted = len(spectra), as_spectrum(target)
    current, unit = split(isc, "isc")
    current = for_each_reading(current, count, "isc", one_for_all=False)
    total = magnitude(irradiance, "W/m^2", "irradiance")
    total = for_each_reading(total, count, "irradiance", one_for_all=False)
    if (nominal(current) <= 0).any():
        raise InputError("isc: the readings must be positive. Give a current without its sign.")
    level = magnitude(target_irradiance, "W/m^2", "target_irradiance")
    uncorrected = correct_irradiance(
        with_unit(current, unit), with_unit(total, "W/m^2"), with_unit(level, "W/m^2")
    ).m
    warmth = None
    if temperature is not None:
        warmth = outdoor_temperature(temperature, count)
    # Read once, so that an uncertainty written in their text is one error for all readings.
    base = with_unit(kelvin(target_temperature, "target_temperature"), "K")
    slope = None if alpha is None else with_unit(magnitude(alpha, "1/K", "alpha"), "1/K")
    extended = _extender(spectra, checked_light(light), extend, airmass, wanted)

    used, factors = [], []
    with collect_notices() as notices:
        for i in range(count):
            with located(f"reading {i + 1}"):
                used.append(extended(i))
                factor = mismatch(
                    response,
                    reference,
                    used[i],
                    target=wanted,
                    test_temperature=None if warmth is None else with_unit(warmth[i], "K"),
                    target_temperature=base,
                    test_alpha=slope,
                )
                factors.append(factor.m)
    _pass_on(notices.warnings, warn, "warnings")
    _pass_on(notices.notes, note, "notes")

    corrected = uncorrected / np.stack(factors)
    stray = furthest(np.ones((count, 1)), nominal(corrected) / nominal(corrected).mean())
    if stray and stray.deviations > 6 and abs(stray.distance) > 0.02:
        warn(
            f"Reading {stray.position + 1} is {100 * stray.distance:+.2g} % from the others after "
            "correction. It is kept: look for shade, a cloud or another moment's spectrum."
        )
    days = None if time is None else stamps_and_days(time, nominal(total))[1]
    mean = mean_of_readings(corrected, days, scatter)
    per_irradiance = unit / with_unit(1.0, "W/m^2").units
    return TabularCalibration(
        with_unit(mean, unit),
        with_unit(mean / level, per_irradiance),
        with_unit(uncorrected / level, per_irradiance),
        with_unit(np.stack(factors), ""),
        with_unit(corrected / level, per_irradiance),
        used,
    )


def transfer_calibration(
    calibration: QuantityLike,
    response: Device,
    source: SpectrumLike,
    target: SpectrumLike,
    *,
    calibrated_at: QuantityLike = STC_TEMPERATURE,
    target_temperature: QuantityLike | None = None,
    alpha: QuantityLike | None = None,
) -> Quantity:
    """A calibration moved from the reference spectrum `source` to `target`: CN₀ = CN/M.

    Args:
        calibration: A calibration number, or an Isc. The result is of the same kind, and an Isc
            stays at its total irradiance: `correct_irradiance` moves it to another.
        response: The cell's. Its scale cancels.
        source: The spectrum that the calibration holds for.
        target: The spectrum wanted.
        calibrated_at: The temperature that the calibration holds for.
        target_temperature: The temperature wanted; by default the same.
        alpha: As in `calibrate_tabular`.
    """
    number, unit = split(calibration, "calibration")
    factor = mismatch(
        response,
        "flat",
        source,
        target=target,
        test_temperature=None if target_temperature is None else calibrated_at,
        target_temperature=calibrated_at if target_temperature is None else target_temperature,
        test_alpha=alpha,
    )
    return with_unit(number / factor.m, unit)


def _extender(
    spectra: Sequence[Spectrum],
    light: Light,
    extend: Extension | None,
    airmass: QuantityLike | None,
    target: Spectrum,
) -> Callable[[int], Spectrum]:
    if extend is None:
        return lambda i: spectra[i]
    if extend == "reference":
        # One effect for all the spectra, so that it does not average down.
        effect = unknown_ends()
        return lambda i: extend_spectrum(as_spectrum(spectra[i]), target, effect)
    if extend != "spectrl2":
        raise InputError(
            f"`extend` cannot be {extend!r}. {suggestion(extend, get_args(Extension))}"
        )
    paths = [None] * len(spectra)
    if airmass is not None:
        paths = for_each_reading(nominal(magnitude(airmass, "", "airmass")), len(paths), "airmass")
    return lambda i: extend_sunlight(spectra[i], light, airmass=paths[i])


def _pass_on(texts: list[str], report: Callable[[str], None], kind: str) -> None:
    for text in texts[:_NOTICES_SHOWN]:
        report(text)
    if len(texts) > _NOTICES_SHOWN:
        report(f"The readings' spectra gave {len(texts) - _NOTICES_SHOWN} more {kind}.")
