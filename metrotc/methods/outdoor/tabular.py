"""Calibration in sunlight against a radiometer (Osterwald, Solar Cells 18, 1986, eq. 16 to 18)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, require_choice, warn
from metrotc.gum.budget.budgets import budget
from metrotc.gum.budget.text import value_and_expanded
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude, split
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.checks import Check
from metrotc.methods.outdoor.days import (
    for_each_reading,
    mean_of_readings,
    outdoor_temperature,
    relative_scatter,
    stamps_and_days,
)
from metrotc.methods.outdoor.spectra_of_readings import (
    Extension,
    ManySpectra,
    extended,
    totals_check,
    under_each,
)
from metrotc.methods.outliers import furthest
from metrotc.methods.translation import correct_irradiance
from metrotc.spectral.clear_sky import Light, checked_light
from metrotc.spectral.clock import TimesLike
from metrotc.spectral.constants import STC_TEMPERATURE
from metrotc.spectral.coverage import check_total, default_irradiance
from metrotc.spectral.mismatch import FLAT, Device, mismatch
from metrotc.spectral.reference import SpectrumLike, as_spectrum
from metrotc.spectral.spectra import AnyLight
from metrotc.spectral.spectrum import Spectrum

_STRAY, _STRAY_DEVIATIONS = 0.02, 6.0  # a reading must exceed both to be warned of
_MOST_BEYOND = 0.02  # even above the atmosphere, only 1.3 % lies beyond 4 µm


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
        checks: The method's requirements, and whether the readings meet them.
    """

    isc: Quantity
    calibration_number: Quantity
    uncorrected: Quantity
    mismatch: Quantity
    corrected: Quantity
    spectra: ManySpectra
    checks: Sequence[Check] = ()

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
    spectra: ManySpectra,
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
    target_irradiance: QuantityLike | None = None,
    scatter: Scatter = "excess",
    reference_temperature: QuantityLike | None = None,
    reference_alpha: QuantityLike | None = None,
    calibrated_at: QuantityLike = STC_TEMPERATURE,
    calibrated_under: SpectrumLike | None = None,
    share_beyond: QuantityLike = 0.0,
) -> TabularCalibration:
    """CN = mean of (Isc/G)/M, where M is each reading's mismatch against a flat detector.

    This is the tabular method (Osterwald, Solar Cells 18, 1986, eq. 16 to 18).

    Args:
        response: The cell's; it follows temperature as in `mismatch`. Its scale cancels.
        spectra: `Spectra`, or a `Spectrum` for each reading, each on any scale. An effect that is
            given to several `Spectrum` objects is one error common to them.
        isc: The readings of current or current density.
        irradiance: The radiometer's readings of total irradiance.
        temperature: The cell's, for each reading or for all. By default the target temperature.
        light: "direct" with a pyrheliometer, "global" with a pyranometer.
        extend: How spectra are continued to 280…4000 nm: by `extend_sunlight`, with the target's
            shape ("reference"), or not at all.
        airmass: Of each reading, if known. It steadies the fit of SPECTRL2.
        time: Each reading's time stamp, date or day number. The scatter is then also judged by
            day, and the larger one counts.
        alpha: A constant temperature coefficient, relative to the current at the target
            temperature. It is used in place of any that the curves show.
        reference: The response of what measured G, if that is not a thermal detector.
        target: The spectrum of the result.
        target_temperature: The temperature of the result.
        target_irradiance: The total irradiance of the result's Isc; by default 1000 W/m².
        scatter: The type A row holds what the stated effects leave unexplained ("excess"), the
            whole standard error ("full"), or is left out ("ignore").
        reference_temperature: A reference cell's, for each reading or for all.
        reference_alpha: Its constant temperature coefficient, as in `mismatch`.
        calibrated_at: The temperature of its calibration.
        calibrated_under: The spectrum of its calibration, if that is not the target.
        share_beyond: The share of a radiometer's reading that comes from outside the spectra's
            range. By default it sees nothing there; IEC 60904-3 has 0.25 % beyond 4 µm.

    Returns:
        Isc in the unit of `isc`, with the calibration number, each reading's M and the checks.

    Examples:
        Under the target spectrum itself, M is 1 and only the irradiance is corrected:

        >>> sun, isc = as_spectrum("AM1.5G"), ["120 mA", "135 mA"]
        >>> read = ["800 W/m^2", "900 W/m^2"]
        >>> found = calibrate_tabular("flat", [sun, sun], isc, read, light="global", extend=None)
        >>> print(f"{nominal(found.isc.m):.1f}")
        150.0
    """
    require_choice("scatter", scatter, Scatter)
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
    if target_irradiance is None:
        target_irradiance = default_irradiance(wanted)
    level = magnitude(target_irradiance, "W/m^2", "target_irradiance")
    uncorrected = correct_irradiance(
        with_unit(current, unit), with_unit(total, "W/m^2"), with_unit(level, "W/m^2")
    ).m
    check_total(wanted, level, "The target irradiance")
    warmth, of_reference = (
        None if each is None else outdoor_temperature(each, count)
        for each in (temperature, reference_temperature)
    )
    # Read once, so that an uncertainty written in their text is one error for all readings.
    base = with_unit(kelvin(target_temperature, "target_temperature"), "K")
    own_base = with_unit(kelvin(calibrated_at, "calibrated_at"), "K")
    slope, own_slope = (
        None if each is None else with_unit(magnitude(each, "1/K", name), "1/K")
        for name, each in (("alpha", alpha), ("reference_alpha", reference_alpha))
    )
    is_flat = isinstance(reference, str) and reference == FLAT

    def factor(sky: AnyLight, rows: int | slice) -> Magnitude:
        at = [
            None if each is None else with_unit(each[rows], "K") for each in (warmth, of_reference)
        ]
        return mismatch(
            response,
            reference,
            sky,
            target=wanted,
            test_temperature=at[0],
            reference_temperature=at[1],
            target_temperature=base,
            calibrated_at=own_base,
            test_alpha=slope,
            reference_alpha=own_slope,
            calibrated_under=calibrated_under,
        ).m

    used = extended(spectra, extend, wanted, checked_light(light), airmass)
    factors = under_each(used, factor) * (1 - _share(share_beyond, is_flat))
    corrected = uncorrected / factors
    stray = furthest(np.ones((count, 1)), nominal(corrected) / nominal(corrected).mean())
    if stray and stray.deviations > _STRAY_DEVIATIONS and abs(stray.distance) > _STRAY:
        warn(
            f"Reading {stray.position + 1} is {100 * stray.distance:+.2g} % from the others after "
            "correction. It is kept: look for shade, a cloud or a spectrum from another time.",
            code="outlier",
        )
    days = None if time is None else stamps_and_days(time, nominal(total))[1]
    mean = mean_of_readings(corrected, days, scatter)
    per_irradiance = unit / with_unit(1.0, "W/m^2").units
    return TabularCalibration(
        with_unit(mean, unit),
        with_unit(mean / level, per_irradiance),
        with_unit(uncorrected / level, per_irradiance),
        with_unit(factors, ""),
        with_unit(corrected / level, per_irradiance),
        used,
        [totals_check(used, nominal(total))],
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

    Returns:
        The calibration under `target`, in its own unit. Each spectrum counts with its
        `total_irradiance`, which includes any light beyond its table.

    Examples:
        IEC 60904-3 has the shape of AM1.5G, but counts 0.25 % of its total beyond 4 µm:

        >>> import metrotc as mt
        >>> cell = mt.Responses(mt.quantity([300, 600, 900], "nm"), qe=[0, 1, 0])
        >>> print(f"{transfer_calibration('100 mA', cell, 'AM1.5G', 'IEC 60904-3'):.2f~P}")
        99.75 mA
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


def _share(share_beyond: QuantityLike, is_flat: bool) -> Magnitude:
    share = magnitude(share_beyond, "", "share_beyond")
    if np.ndim(share) or not 0 <= nominal(share) <= _MOST_BEYOND * is_flat:
        raise InputError(
            f'share_beyond: give one share from 0 to {100 * _MOST_BEYOND:g} %, such as "0.25 %", '
            "and only for a thermal radiometer."
        )
    return share
