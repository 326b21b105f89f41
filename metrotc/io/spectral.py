"""Files, tables and arrays as spectra and responses, with effects on them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pydantic import ValidationError

from metrotc.errors import InputError, suggestion, warn
from metrotc.gum.effects import Effect, listed
from metrotc.gum.quantities import QuantityLike, exact, magnitude
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, is_quantity, with_unit
from metrotc.io.curves import Curve, SpectralData, load_responses, load_signals, load_spectra
from metrotc.io.meaning.points import ask_for_scan
from metrotc.io.meaning.spectral_scales import signal_base
from metrotc.io.options import FileOptions
from metrotc.io.repeats import refuse_unlike_repeats
from metrotc.io.sources import DataInput
from metrotc.spectral.responses import Responses, Signals
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

_OTHER_LEVEL = 1.5  # the bias light of one level does not drift by this factor


def read_spectrum(
    table: DataInput,
    *,
    effects: Iterable[Effect] = (),
    wavelength_effects: Iterable[Effect] = (),
    **options: Any,
) -> Spectrum:
    """Read one spectrum from a file, a pandas object or arrays.

    The effects are those of `Spectrum`. `options` say what the file does not, with the keys of a
    job's file table, such as `unit="W/m^2/nm"` or `column=3`. Returns the spectrum in W/m²/nm.
    """
    data = load_spectra(table, checked_options(options))
    warn_of_own_uncertainty(data, effects := listed(effects))
    return as_spectrum(data, effects=effects, wavelength_effects=wavelength_effects)


def read_responses(
    table: DataInput,
    *,
    effects: Iterable[Effect] = (),
    temperature_effects: Iterable[Effect] = (),
    wavelength_effects: Iterable[Effect] = (),
    **options: Any,
) -> Responses:
    """Read QE or responsivity from a file, a list of files, a pandas object or arrays.

    The effects are those of `Responses`. `options` say what the file does not, with the keys of
    a job's file table, such as `kind="qe"`, `unit="%"` or `temperatures=["15 degC", "25 degC"]`.
    Returns all the curves of one device, with their temperatures if each has one.
    """
    data = load_responses(table, checked_options(options))
    warn_of_own_uncertainty(data, effects := listed(effects))
    return as_responses(
        data,
        effects=effects,
        temperature_effects=temperature_effects,
        wavelength_effects=wavelength_effects,
    )


def read_signals(
    table: DataInput,
    *,
    bias_current: QuantityLike | None = None,
    effects: Iterable[Effect] = (),
    temperature_effects: Iterable[Effect] = (),
    wavelength_effects: Iterable[Effect] = (),
    **options: Any,
) -> Signals:
    """Read DSR signals, as `read_responses` does. Raw scans are divided by their monitor column.

    Returns all the scans of one device, with their temperatures if each has one.
    `bias_current` has one value for each scan, unless the files have a column for it.
    """
    data = load_signals(table, checked_options(options))
    warn_of_own_uncertainty(data, effects := listed(effects))
    return as_signals(
        data,
        bias_current,
        effects=effects,
        temperature_effects=temperature_effects,
        wavelength_effects=wavelength_effects,
    )


def checked_options(options: dict[str, Any]) -> FileOptions:
    """The settings that these keywords give; a wrong one is an `InputError`."""
    for key in options.keys() - FileOptions.model_fields.keys():
        raise InputError(f"{key!r} is not an option. {suggestion(key, FileOptions.model_fields)}")
    if is_quantity(given := options.get("temperatures")):
        kelvins = np.ravel(exact(given, "K", "temperatures"))
        options = options | {"temperatures": [f"{value:.12g} K" for value in kelvins]}
    try:
        return FileOptions(**options)
    except ValidationError as error:
        fault = error.errors()[0]
        reason = fault["msg"].removeprefix("Value error, ")
        raise InputError(f"{fault['loc'][0]}: {reason}, not {fault['input']!r}.") from None


def as_spectrum(data: SpectralData, **effects: Iterable[Effect]) -> Spectrum:
    if len(data.curves) > 1:
        finding = f"{name_of(data)} holds {len(data.curves)} spectra where one is needed."
        if len({curve.origin for curve in data.curves}) > 1:
            raise InputError(f"{finding} Name one file.")
        raise ask_for_scan(finding, data.curves)
    (curve,) = data.curves
    irradiance = with_unit(curve.values, SPECTRAL_IRRADIANCE)
    return Spectrum(with_unit(curve.wavelength, "nm"), irradiance, name=name_of(data), **effects)


def as_responses(data: SpectralData, **effects: Iterable[Effect]) -> Responses:
    refuse_unlike_repeats(data)
    unit = "" if data.kind == "qe" else "A/W"
    values = [with_unit(curve.values, unit) for curve in data.curves]
    return Responses(
        grids_of(data),
        qe=values if data.kind == "qe" else None,
        responsivity=None if data.kind == "qe" else values,
        temperature=temperatures_of(data),
        name=name_of(data),
        **effects,
    )


def as_signals(
    data: SpectralData,
    bias_current: QuantityLike | None = None,
    at_one_temperature: bool = False,
    /,
    **effects: Iterable[Effect],
) -> Signals:
    if len({curve.monitor is None for curve in data.curves}) > 1:
        raise InputError(f"{name_of(data)}: only some of the scans have a monitor column.")
    bias = bias_of(data, bias_current)
    if not (at_one_temperature or _is_bias_series(bias)):
        refuse_unlike_repeats(data)
    bases = {signal_base(curve.file_unit) for curve in data.curves}
    unit = next((base for base in ("A", "V") if bases == {base}), "")
    signals = Signals(
        grids_of(data),
        [with_unit(curve.values, unit) for curve in data.curves],
        temperature=temperatures_of(data),
        monitor=None if data.curves[0].monitor is None else [c.monitor for c in data.curves],
        bias_current=bias,
        name=name_of(data),
        **effects,
    )
    signals._bias_was_typed = bias_current is not None
    return signals


def bias_of(data: SpectralData, given: QuantityLike | None) -> QuantityLike | None:
    """Each scan's bias current: from its own column, or as given."""
    own = [abs(np.mean(c.bias_current)) for c in data.curves if c.bias_current is not None]
    if own and given is not None:
        raise InputError(f"{name_of(data)} has a column of bias currents, so give no others.")
    return with_unit(own, "A") if own else given


def _is_bias_series(bias: QuantityLike | None) -> bool:
    """Scans at several levels are no repeats, and need no temperatures."""
    levels = np.zeros(1) if bias is None else np.abs(nominal(magnitude(bias, "A", "bias_current")))
    return bool(levels.max() > _OTHER_LEVEL * levels.min())


def monitor_of(curve: Curve) -> Any:
    return 1.0 if curve.monitor is None else curve.monitor


def grids_of(data: SpectralData) -> list[Quantity]:
    return [with_unit(curve.wavelength, "nm") for curve in data.curves]


def temperatures_of(data: SpectralData) -> Quantity | None:
    kelvin = [curve.temperature for curve in data.curves if curve.temperature is not None]
    return with_unit(kelvin, "K") if len(kelvin) == len(data.curves) else None


def name_of(data: SpectralData) -> str:
    """File names without their folders, which would make reports differ between machines."""
    names = list(dict.fromkeys(c.origin.replace("\\", "/").split("/")[-1] for c in data.curves))
    return names[0] if len(names) == 1 else f"{names[0]} … {names[-1]}"


def warn_of_own_uncertainty(data: SpectralData, effects: list[Effect]) -> None:
    names = [curve.uncertainty_name for curve in data.curves if curve.uncertainty_name]
    if names and not any(e._size.profile is not None for e in effects):
        warn(
            f"{name_of(data)}: its column {names[0]!r} is not used, because the file cannot say "
            "how those errors are correlated. Give the sizes as an array in an Effect.",
            code="uncertainty-column-unused",
        )
