"""Temperatures written in column names and in settings."""

import re

from metrotc.errors import InputError, note
from metrotc.gum.units import ZERO_CELSIUS, convert
from metrotc.io.names.unit_spelling import measures, spell_unit
from metrotc.io.questions import Choice, ask

_IN_A_NAME = re.compile(
    r"(?:(?<![^\W_])(?<!\d[.,])|(?<=\bt)|(?<=_t)|(?<=qe)|(?<=sr))"
    r"(?P<sign>(?<![^\W_])[+-])?(?P<number>\d{1,3}(?:[.,p]\d+)?)[ _]?"
    r"(?P<unit>(?:[°º˚o]\s?|deg(?:rees?)?[ ._]?)?C|℃|celsius|°?K|kelvin|°F|degF)(?![^\W_])",
    flags=re.IGNORECASE,
)
_SETTING = re.compile(r"\s*([+-]?\d+(?:[.,]\d+)?)\s*(\D+)")
# Below this, "10k" in a name is a gain or a resistor.
_COLDEST_LOWER_CASE_KELVIN = 150


def split_temperature(name: str) -> tuple[str, float | None]:
    """A name without the one temperature in it, and that temperature in K."""
    matches = list(_IN_A_NAME.finditer(name))
    if len(matches) != 1:
        return name, None
    match = matches[0]
    number = float((match["sign"] or "") + re.sub("[,pP]", ".", match["number"]))
    unit = spell_unit(match["unit"].lstrip("oO"))
    if unit is None or (match["unit"] == "k" and number < _COLDEST_LOWER_CASE_KELVIN):
        return name, None
    kelvin = float(convert(number, unit, "K"))
    return (
        (f"{name[: match.start()]} {name[match.end() :]}", kelvin) if kelvin > 0 else (name, None)
    )


def offer_names(finding: str, names: list[str]) -> None:
    """Ask whether to take the temperatures from these names, if each of several has one."""
    if len(names) > 1 and all(split_temperature(name)[1] for name in names):
        raise ask(finding, "temperatures", [Choice("names", "from the names of files or sheets")])


def follows_a_hyphen(name: str) -> bool:
    """Whether the temperature is written as in "EQE-10C", where a minus sign may be meant."""
    match = _IN_A_NAME.search(name)
    return match is not None and name[: match.start()].endswith("-")


def temperatures_in_names(names: list[str]) -> list[float]:
    """In K, from names of files or sheets, which must each have exactly one."""
    found = {name: split_temperature(name)[1] for name in names}
    if lacking := [name for name, kelvin in found.items() if kelvin is None]:
        raise InputError(
            'temperatures = "names" needs one temperature with its unit in each name, as in '
            f"cell_25C.txt, but {lacking[0]!r} has none. Rename it, or list the temperatures."
        )
    kelvins = [found[name] or 0.0 for name in names]
    hyphened = [name for name in found if follows_a_hyphen(name)]
    # If each of several names has it, the hyphen only joins the words.
    if hyphened and not len(hyphened) == len(found) > 1:
        raise InputError(
            f"the hyphen in {hyphened[0]!r} may be a minus sign. List the temperatures, or write "
            "the name like cell_-10C or cell_10C."
        )
    shown = ", ".join(f"{kelvin - ZERO_CELSIUS:.5g}" for kelvin in dict.fromkeys(kelvins))
    note(f"The temperatures come from the names: {shown} °C.", code="temperature-from-name")
    return kelvins


def parse_temperatures(texts: list[str], curve_count: int) -> list[float]:
    """The `temperatures` setting in K, which must have one entry for each curve."""
    if len(texts) != curve_count:
        raise InputError(
            f"`temperatures` has {len(texts)} entries, but {curve_count} curves were read. "
            "Give one for each, or choose the curves with `column` or `scan`."
        )
    return [_parse_temperature(text) for text in texts]


def _parse_temperature(text: str) -> float:
    match = _SETTING.fullmatch(text.replace("−", "-"))
    unit = spell_unit(match[2]) if match else None
    if match is None or unit is None or not measures(unit, "K"):
        raise InputError(f'`temperatures`: write {text!r} with its unit, like "25 degC".')
    kelvin = float(convert(float(match[1].replace(",", ".")), unit, "K"))
    if kelvin <= 0:
        raise InputError(f"`temperatures`: {text!r} is not above absolute zero.")
    return kelvin
