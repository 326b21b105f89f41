"""Units as people write them, resolved in pint's application registry."""

import math
import re
from functools import lru_cache
from typing import Any, TypeAlias

import pint
from pint.facets.plain import PlainQuantity

from metrotc.errors import InputError
from metrotc.gum.limits import LARGEST_EXPONENT, WIDEST_SCALE, require_short

Quantity: TypeAlias = Any
"""A `pint.Quantity`. pint's own annotations do not admit an uncertain magnitude."""
Unit: TypeAlias = Any

ZERO_CELSIUS = 273.15

registry: Any = pint.get_application_registry()  # type: ignore[no-untyped-call]

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−–μΩ", "0123456789-+--µΩ")
_CELSIUS = re.compile(r"(?:[°º˚]\s*|\b(?i:deg(?:rees?)?)[\s._]*|\bo?)C\b|℃|\b(?i:degc|celsius)\b")
_FAHRENHEIT = re.compile(r"(?:[°º˚]\s*|\bdeg[\s._]*)F\b")
# The only numbers in a unit are exponents and the 1 of 1/K. Any other belongs to the value.
_TOKEN = re.compile(
    r"\s*(?:(?P<name>[^\W\d]+|%|°)|(?P<close>\)))"
    r"(?:\s*(?:\^|\*\*)\s*(?P<bracket>\()?(?P<power>[+-]?\d+(?:\.\d+)?)(?(bracket)\))"
    r"|(?P<suffix>-?\d)(?!\d))?"
    r"|\s*(?:(?P<open>\()|(?P<one>1(?=\s*/))|(?P<operator>[/*·⋅×.-]))"
)
_LEADING_AREA = re.compile(r"^(c?m²)·([^/]+)")  # pint writes Ω·cm² as cm²·Ω
_DIFFERENCES = {
    "degree_Celsius": "kelvin",
    "delta_degree_Celsius": "kelvin",
    "degree_Fahrenheit": "delta_degree_Fahrenheit",
    "degree_Reaumur": "delta_degree_Reaumur",
    **dict.fromkeys(["decibelwatt", "decibelmilliwatt", "decibelmicrowatt"], "decibel"),
}
_LOGARITHMIC = {"decibel", "neper", "octave", "decade"}
"""The units of differences on pint's logarithmic scales."""
_SPELLINGS = {"%": "percent", "°": "degree", "Ohm": "ohm", "Ω": "ohm"}


def parse_unit(text: str) -> Unit:
    """Read a unit such as `mA/cm2`, `W m-2 nm-1`, `W/m^2 nm`, `%/°C` or `C`.

    Factors joined by a space or a dot after a slash all divide. `C` is Celsius, and Celsius
    inside a compound unit is a difference.
    """
    require_short(text)
    return _parse_unit(text, registry.get())


@lru_cache(maxsize=1024)
def _parse_unit(text: str, units: Any) -> Unit:
    spelling = _CELSIUS.sub("degC", text.translate(_SUPERSCRIPTS).strip())
    spelling = _FAHRENHEIT.sub("degF", spelling)
    try:
        if spelling in ("", "1"):
            return units.Unit("")
        if re.fullmatch(r"[A-Za-z_]+", spelling) and spelling not in _SPELLINGS:
            return units.Unit(spelling)
        tokens = _tokens(spelling)
        names = [token["name"] for token in tokens if token["name"]]
        unit = _product(tokens, units)
        if tokens:
            raise ValueError
        # "(°C)" and "°C^1" are no compound units, so they stay temperatures.
        if len(names) == 1 and names[0] not in _SPELLINGS:
            alone = units.Unit(names[0])
            unit = alone if unit == difference_unit(alone) else unit
        _check_scale(unit, units)
    except InputError as error:
        raise InputError(f"{text!r} cannot be used as a unit: {error}") from None
    except (pint.PintError, ValueError, IndexError, RecursionError):
        raise InputError(
            f"{text!r} is not a known unit. Write it like 'mA', 'degC', '%/K' or 'W/m^2/nm'."
        ) from None
    return unit


def _tokens(spelling: str) -> list[re.Match[str]]:
    """The tokens in reverse order, ready to pop."""
    tokens = list(_TOKEN.finditer(spelling))
    # A fraction such as ½ is no digit to a regular expression, and would pass for a name.
    has_fraction = any(letter.isnumeric() for token in tokens for letter in token["name"] or "")
    if has_fraction or "".join(token[0] for token in tokens) != spelling:
        raise ValueError
    return tokens[::-1]


def _product(tokens: list[re.Match[str]], units: Any) -> Unit:
    unit, sign = units.Unit(""), 1
    if tokens[-1]["close"]:
        raise ValueError
    while tokens and not tokens[-1]["close"]:
        token = tokens.pop()
        if token["operator"]:
            if not tokens or tokens[-1]["operator"] or tokens[-1]["close"]:
                raise ValueError
            sign = {"/": -1, "*": 1}.get(token["operator"], sign)
            continue
        if token["one"]:
            continue
        if token["open"]:
            factor = _product(tokens, units)
            token = tokens.pop()
        else:
            name = _SPELLINGS.get(token["name"], token["name"])
            if is_logarithmic(factor := units.Unit(name)):
                raise InputError(
                    f"{name} is logarithmic, so it cannot be combined with other units."
                )
            factor = difference_unit(factor)
        power = float(token["power"] or token["suffix"] or 1)
        if power == 0:
            raise ValueError
        unit *= factor ** (sign * (int(power) if power.is_integer() else power))
        if max([abs(power), *map(abs, _exponents(unit).values())]) > LARGEST_EXPONENT:
            raise InputError(f"an exponent may be at most {LARGEST_EXPONENT}.")
    return unit


def _exponents(unit: Unit) -> dict[str, float]:
    container: Any = pint.util.to_units_container(unit)
    return dict(container)


def _check_scale(unit: Unit, units: Any) -> None:
    """Refuse a unit whose conversion would overflow, in whichever order its factors are taken."""
    decades = sum(
        abs(power * math.log10(abs(units.get_root_units(name)[0])))
        for name, power in _exponents(unit).items()
    )
    if decades > WIDEST_SCALE:
        raise InputError(f"its factors span more than {WIDEST_SCALE} powers of ten.")


def as_unit(unit: Unit | str) -> Unit:
    """Returns the unit, read from text where it is not yet one."""
    return parse_unit(unit) if isinstance(unit, str) else unit


def with_unit(magnitude: Any, unit: Unit | str) -> Quantity:
    """Wrap a magnitude, uncertain or not, in a Quantity."""
    return registry.Quantity(magnitude, as_unit(unit))


def is_quantity(value: object) -> bool:
    """Returns whether it is a pint Quantity, of any registry."""
    return isinstance(value, PlainQuantity)  # the base of pint's Measurement too


def is_logarithmic(unit: Unit) -> bool:
    """Whether it is a level or a ratio such as dBm or dB."""
    return _is_logarithmic(_class_of(unit), unit)


@lru_cache(maxsize=1024)
def _is_logarithmic(_: type, unit: Unit) -> bool:
    return unit_name(difference_unit(unit)) in _LOGARITHMIC


def holds_angle(unit: Unit) -> bool:
    """Whether an angle is in the unit. pint counts an angle as a plain number, in radians."""
    return _holds_angle(_class_of(unit), unit)


@lru_cache(maxsize=1024)
def _holds_angle(_: type, unit: Unit) -> bool:
    return "radian" in _exponents(registry.get_root_units(unit_name(difference_unit(unit)))[1])


def difference_unit(unit: Unit) -> Unit:
    """The unit of a difference or an uncertainty: K for °C, dB for dBm, and mostly itself."""
    return _difference_unit(_class_of(unit), unit)


def _class_of(unit: Unit) -> Any:
    """A part of each cache key, because units of two registries refuse to be compared."""
    return type(unit)


@lru_cache(maxsize=1024)
def _difference_unit(unit_class: Any, unit: Unit) -> Unit:
    name = _DIFFERENCES.get(f"{unit:D}")
    return unit if name is None else unit_class(name)


def conversion(source: Unit | str, target: Unit | str) -> tuple[float, float]:
    """The factor and offset that take a magnitude from one unit to another."""
    source, target = as_unit(source), as_unit(target)
    return _conversion(_class_of(source), _class_of(target), source, target)


@lru_cache(maxsize=1024)
def _conversion(_: type, __: type, source: Unit, target: Unit) -> tuple[float, float]:
    step, target_step = f"{difference_unit(source):D}", f"{difference_unit(target):D}"
    if is_logarithmic(source) != is_logarithmic(target) and is_convertible(source, target):
        level, other = (source, target) if is_logarithmic(source) else (target, source)
        raise InputError(
            f"{unit_symbol(level)} is logarithmic, so a difference in it has no fixed size "
            f"{f'in {unit_symbol(other)}' if unit_symbol(other) else 'as a plain number'}. "
            "Give both in one unit."
        )
    try:
        factor = registry.Quantity(1.0, step).m_as(target_step)
        offset = registry.Quantity(0.0, f"{source:D}").m_as(f"{target:D}")
    except pint.DimensionalityError:
        found = f"is in {unit_symbol(source)}" if unit_symbol(source) else "has no unit"
        wanted = f"a unit like {unit_symbol(target)}" if unit_symbol(target) else "a plain number"
        raise InputError(f"the value {found}, but {wanted} is needed.") from None
    return float(factor), float(offset)


def convert(magnitude: Any, source: Unit | str, target: Unit | str) -> Any:
    """A magnitude in another unit. Celsius counts as a temperature, not as a difference."""
    source, target = as_unit(source), as_unit(target)
    try:
        factor, offset = conversion(source, target)
    except InputError:
        if not is_convertible(source, target):
            raise
        # Between a logarithmic unit and a linear one there is no factor.
        return with_unit(magnitude, unit_name(source)).m_as(unit_name(target))
    if factor != 1.0:
        magnitude = magnitude * factor
    return magnitude + offset if offset else magnitude


def size_in(size: Quantity, unit: Unit | str) -> Any:
    """An uncertainty or a difference as plain numbers in `unit`, where 1 K is 1 °C."""
    return size.m * conversion(size.units, difference_unit(as_unit(unit)))[0]


def is_convertible(source: Unit | str, target: Unit | str) -> bool:
    """Returns whether two units have one dimension."""
    return bool(as_unit(source).dimensionality == as_unit(target).dimensionality)


def unit_symbol(unit: Unit | str) -> str:
    """A unit as it is printed, such as `mA/cm²`; empty for a plain number."""
    unit = as_unit(unit)
    symbol = _spelt(_class_of(unit), unit, "~P").replace("Δ°C", "K")
    return _LEADING_AREA.sub(r"\2·\1", symbol)


def with_symbol(number: str, unit: Unit | str) -> str:
    """A number's text and its unit, such as "1.5 mA/cm²". A plain number stands alone."""
    return f"{number} {unit_symbol(unit)}".strip()


def unit_name(unit: Unit | str) -> str:
    """A unit in full words, as it is stored, such as `milliampere / centimeter ** 2`."""
    unit = as_unit(unit)
    return _spelt(_class_of(unit), unit, "D")


@lru_cache(maxsize=1024)
def _spelt(_: type, unit: Unit, style: str) -> str:
    return format(unit, style)
