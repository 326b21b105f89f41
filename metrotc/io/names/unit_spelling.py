"""Units as column names spell them: in any case, run together, or with underscores.

Almost every unit of a column that we read is one factor over some others. So whatever follows the
first factor divides it, and `W_m2_nm`, `Wm-2nm-1` and `W/(m² nm)` are the same.
"""

import re
from functools import lru_cache

from metrotc.errors import InputError
from metrotc.gum.units import is_convertible

ARBITRARY = "a.u."
COUNTS = "counts"
PHOTONS = "photons"

# Case is otherwise ignored, but "V_oc" is not in °C.
_BY_CASE = {"oC": "degC", "pA": "pA"}
_WHOLE_UNITS = {
    r"pa": "Pa",
    r"(?:[°º˚]|deg(?:rees?)?)?[ ._]*c(?:elsius)?|℃": "degC",
    r"(?:[°º˚]|deg(?:rees?)?)[ ._]*f|fahrenheit": "degF",
    r"°?k|kelvin": "K",
    r"°|deg(?:rees?)?": "deg",
    r"rad": "rad",
    r"%|pct|perc|per[ _]?cent": "%",
    r"ppm": "ppm",
    r"1|-|frac(?:tion)?|0 ?(?:-|\.\.+|to) ?1|unitless|dimensionless": "1",
    r"a\.? ?u\.?|arb(?:\.|itrary)?[ _]?(?:u\.?|units?)?|rel(?:\.|ative)?|norm(?:\.|ali[sz]ed)?": (
        ARBITRARY
    ),
    r"counts?(?:/s)?|cts|cps": COUNTS,
    r"å|angstroe?ms?|ångströms?": "angstrom",
    r"suns?": "kW/m^2",
    r"wp": "W",
    r"1/cm|cm\^?-1": "1/cm",
}
_FACTORS = {
    **{(prefix + base).lower(): prefix + base for prefix in ("", *"kmunp") for base in "AVW"},
    **{unit.lower(): unit for unit in ("m", "cm", "mm", "um", "nm", "eV", "s")},
    **{unit.lower(): unit for unit in ("hPa", "kPa", "bar", "mbar")},
    **dict.fromkeys(("amp", "amps", "ampere", "amperes"), "A"),
    **dict.fromkeys(("volt", "volts"), "V"),
    **dict.fromkeys(("watt", "watts"), "W"),
    **dict.fromkeys(("micron", "microns", "micrometer", "micrometre", "micrometers"), "um"),
    **dict.fromkeys(("nanometer", "nanometre", "nanometers", "nanometres"), "nm"),
    **dict.fromkeys(("photons", "photon", "quanta", "ph", "#", "1"), PHOTONS),
    **{prefix + "watt": prefix + "W" for prefix in "mu"},
    **{p + name: p + "mol" for p in ("", *"mun") for name in ("mol", "mole", "moles", "einstein")},
    "ue": "umol",  # A microeinstein.
    "sec": "s",
}
_FACTOR = re.compile(
    rf"(?:per|[\s/*·⋅._()-])*({'|'.join(sorted(_FACTORS, key=len, reverse=True))})"
    r"(?:(?:\^|\*\*)?\(?(-|(?=2))([12]))?\)*"
)
_MOLES_OF_PHOTONS = re.compile(r"mol(?:es?)?[ _]?(?:of )?\(?(?:photons?|quanta)\)?")
_PLAIN_SIGNS = str.maketrans("µμ⁻¹²", "uu-12")
_LONGEST = 40


@lru_cache(maxsize=4096)
def spell_unit(text: str) -> str | None:
    """The usual spelling, such as `mA/cm^2`; None for text that is no unit of ours."""
    written = text.strip()
    if not written or len(written) > _LONGEST:
        return None
    if written in _BY_CASE:
        return _BY_CASE[written]
    written = _MOLES_OF_PHOTONS.sub("mol", written.lower().translate(_PLAIN_SIGNS))
    for pattern, unit in _WHOLE_UNITS.items():
        if re.fullmatch(pattern, written):
            return unit
    matches = list(_FACTOR.finditer(written))
    if "".join(match[0] for match in matches) != written:
        return None
    factors = [_FACTORS[match[1]] + ("^2" if match[3] == "2" else "") for match in matches]
    if matches[0][2]:  # As in m-2 s-1 nm-1, where the photons go without saying.
        factors.insert(0, PHOTONS)
    if PHOTONS in factors[1:] or (factors[0].startswith(PHOTONS) and len(factors) < 3):
        return None  # A label such as "A1" or "12".
    return _per_irradiance(factors, matches) or "/".join(factors)


def _per_irradiance(factors: list[str], matches: list[re.Match[str]]) -> str | None:
    """A·m²/W, however it is spelt. It is the one unit in which an area does not divide."""
    bases = [re.sub(r"^[kcmunp](?=[AWm])", "", factor) for factor in factors]
    if bases == ["A", "W", "m^2"]:
        return f"{factors[0]}*{factors[2]}/{factors[1]}"
    if bases == ["A", "m^2", "W"] and not re.search("/|per|-", matches[1][0]):
        return f"{factors[0]}*{factors[1]}/{factors[2]}"
    return None


def stated_unit(text: str | None) -> str | None:
    """A unit from the settings. One that column names never use is left as it is."""
    if text is None or re.match(r"M[AVWm]", text):  # Here case counts, and M is mega.
        return text
    return spell_unit(text) or text.strip() or "1"


def physical(unit: str) -> str:
    """A unit as `metrotc.gum.units` takes it, to which photons are a plain number."""
    return unit.replace(PHOTONS, "1")


@lru_cache(maxsize=4096)
def measures(unit: str | None, *kinds: str) -> bool:
    """Whether a unit has the dimension of any of these units."""
    if unit is None or unit in (ARBITRARY, COUNTS):
        return False
    if "deg" in kinds or unit in ("deg", "rad"):  # To pint an angle is a plain number.
        return "deg" in kinds and unit in ("deg", "rad")
    try:
        return any(is_convertible(physical(unit), kind) for kind in kinds)
    except InputError:
        return False
