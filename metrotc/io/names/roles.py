"""What the words and the unit of a column's name say that it holds."""

import re
from enum import IntEnum

from metrotc.io.names.unit_spelling import measures


class Match(IntEnum):
    """How surely a name points to its role."""

    NONE = 0
    UNIT = 1
    """By its unit alone, as in "Bandwidth (nm)"."""
    LOOSE = 2
    """Among words that are not understood, as in "Lamp temperature"."""
    PLAIN = 3


POWER_UNITS = ("W/m^2/nm", "W/m^2/eV")
PHOTON_UNITS = ("1/s/m^2/nm", "1/s/m^2/eV", "mol/s/m^2/nm", "mol/s/m^2/eV")
SPECTRAL_UNITS = (*POWER_UNITS, *PHOTON_UNITS)
_CURRENTS = ("A", "A/m^2")
UNITS_OF_ROLE = {
    "wavelength": ("nm", "eV", "1/cm"),
    "energy": ("eV",),
    "spectrum": SPECTRAL_UNITS,
    "responsivity": ("A/W", "A*m^2/W"),
    "area": ("m^2",),
    "pressure": ("Pa",),
    "aoi": ("deg",),
    "pmax": ("W", "W/m^2"),
    **dict.fromkeys(("qe", "iqe", "ff", "airmass"), ("1",)),
    **dict.fromkeys(("current", "isc", "imp", "compliance"), _CURRENTS),
    **dict.fromkeys(("reference_isc", "bias_current"), ("A",)),
    **dict.fromkeys(("voltage", "voc", "vmp"), ("V",)),
    **dict.fromkeys(("signal", "monitor"), ("A", "V", "1")),
    **dict.fromkeys(("irradiance", "dni", "ghi", "dhi"), ("W/m^2",)),
    **dict.fromkeys(
        ("temperature", "set_temperature", "reference_temperature", "air_temperature"), ("K",)
    ),
}
"""The units that a role can be converted to."""
_USUAL_UNITS = {
    "K": ("degC", "K", "degF"),
    "A": ("A", "mA", "uA"),
    "A/m^2": ("mA/cm^2", "A/cm^2", "A/m^2"),
    "V": ("V", "mV"),
    "W": ("W", "mW", "kW"),
    "W/m^2": ("W/m^2", "mW/cm^2", "kW/m^2"),
    "Pa": ("hPa", "kPa", "Pa"),
    "deg": ("deg", "rad"),
}

_T = r"(?:temperature|temperatur|température|temp|t)"
_REFERENCE = r"(?:reference|ref|rc|monitor|mon)(?: ?cell)?"
_MAXIMUM = r"(?:mpp|mp|pmax|pm|m)"
_CURRENT = r"(?:current(?: density)?|[ij] ?sc|[ij])"


def _both(first: str, second: str) -> str:
    """Two words in either order, which at most two others separate."""
    return rf"{first}(?:(?: \w+){{0,2}} )?{second}|{second}(?:(?: \w+){{0,2}} )?{first}"


# The first pattern that is found wins, so the special stands before the general. "other" keeps
# a name from a role that one of its words would suggest.
_NAMES = {
    "other": r"coeff\w*|tc|alpha|beta|gamma|d ?t|phase|integrated|cumulative|step|range|gain"
    r"|reflect\w*|transmi\w*|absorp\w*|humidity|wind|(?<!quantum )efficiency|bias voltage"
    r"|voltage bias|v ?bias|band ?gap|band ?width|start|stop",
    "wavelength": r"wave ?lengths?|wavel|waves?|wvlgth|wvl|wl|lambda|λ|wellenl\w+|longueur d onde"
    r"|wave ?number",
    "energy": r"(?:photon )?energy",
    "iqe": r"iqe|internal (?:quantum efficiency|qe)",
    "qe": r"e?qe|ipce|(?:external )?quantum ?eff(?:iciency)?",
    "responsivity": r"d?sr|(?:spectral )?responsivity|spectral ?(?:response|sensitivity)",
    "reference_temperature": _both(_T, _REFERENCE),
    "air_temperature": _both(_T, r"(?:air|ambient|amb|room|dry bulb)") + "|ta",
    "set_temperature": _both(_T, r"(?:set ?point|set|nominal|target|chuck|stage|holder)")
    + "|set ?point|chuck|stage",
    "temperature": r"temperature|temperatur|température|temp|t ?(?:mod|module|cell|dut|back|bom)"
    r"|pt 1000?|rtd|thermocouple",
    "bias_current": _both(_CURRENT, "(?:bias|dc)") + "|bias",
    "compliance": r"(?:current )?compliance|current limit",
    "reference_isc": _both(rf"(?:short circuit )?{_CURRENT}", _REFERENCE),
    "isc": r"[ij] ?sc|short ?circuit current(?: density)?",
    "voc": r"[vu] ?oc|open ?circuit voltage",
    "imp": rf"[ij] ?{_MAXIMUM}|" + _both("current", r"(?:mpp|max(?:imum)? power(?: point)?)"),
    "vmp": rf"[vu] ?{_MAXIMUM}|" + _both("voltage", r"(?:mpp|max(?:imum)? power(?: point)?)"),
    "pmax": r"p ?(?:max|mpp|mp|m)|(?:max(?:imum)?|peak|mpp) power",
    "ff": r"ff|fill ?factor",
    "dni": r"dni|direct normal(?: irradiance)?",
    "ghi": r"ghi|global horizontal(?: irradiance)?",
    "dhi": r"dhi|diffuse(?: horizontal)?(?: irradiance)?",
    "spectrum": r"spectral irradiance|spectrum(?: file(?: ?name)?)?|spectra|(?:photon )?flux",
    "irradiance": r"(?:g ?)?poa(?: global| irradiance)?|gti|irradiance|irrad|irr|intensity"
    r"|illumination|pyranometer|pyrheliometer",
    "airmass": r"(?:relative )?air ?mass(?: relative)?",
    "pressure": r"(?:air |atmospheric |barometric |station )?pressure",
    "aoi": r"aoi|angle of incidence|incidence angle",
    "area": r"(?:active |aperture |mask )?area",
    "direction": r"(?:ramp )?direction|ramp",
    "time": r"date ?time|time ?stamp|date|time|datum|zeit|uhrzeit",
    "signal": r"monitor corrected(?: signal)?|ratio|\w+ over (?:mon|ref)\w*",
    "monitor": rf"(?:signal )?(?:monitor|mon)(?: signal| voltage)?"
    rf"|{_REFERENCE} (?:signal|voltage)|[vu] ?ref",
    "voltage": r"voltage|volts?|potential|spannung",
    "current": r"(?:photo ?)?current(?: density)?|curr|strom|stromdichte",
}
_PATTERNS = [
    (role, re.compile(rf"\b(?:{pattern})\b"))
    for role, pattern in [*_NAMES.items(), ("signal", r"signal|lock ?in")]
]
# These mean something only on their own, or at one end of a name.
_SYMBOLS = {
    **dict.fromkeys("vu", "voltage"),
    **dict.fromkeys("ij", "current"),
    **dict.fromkeys("ge", "irradiance"),
    **dict.fromkeys(("ref", "reference"), "monitor"),
    "t": "temperature",
    "am": "airmass",
}
_ROLES_OF_A_UNIT = (
    *("energy", "wavelength", "responsivity", "spectrum"),
    *("voltage", "current", "temperature", "irradiance"),
)
POSITIONS = frozenset(
    {"centre", "center", "middle", "corner", "edge", "top", "bottom", "left", "right"}
)
_FILLERS = POSITIONS | {
    *("cell", "module", "mod", "device", "dut", "sample", "test", "pv", "panel", "back", "rear"),
    *("sensor", "measured", "meas", "measurement", "actual", "approx", "mean", "avg", "average"),
    *("of", "the", "at", "in", "total", "global", "absolute", "light", "utc", "local"),
}


def find_role(words: tuple[str, ...], unit: str | None) -> tuple[str | None, Match]:
    role, match = _role_of_words(words)
    if role in ("irradiance", "dni", "ghi", "dhi") and measures(unit, *SPECTRAL_UNITS):
        return "spectrum", match
    if "tc" in words and fits("temperature", unit):  # A thermocouple, not a coefficient.
        return _role_of_words(tuple("thermocouple" if word == "tc" else word for word in words))
    is_symbol = bool(words) and (words[-1] in _SYMBOLS or words[0] in _SYMBOLS)
    if role is None or (is_symbol and unit and role in _SYMBOLS.values() and not fits(role, unit)):
        for candidate in _ROLES_OF_A_UNIT:
            if fits(candidate, unit):
                return candidate, Match.UNIT
        return None, Match.NONE
    return role, match


def usual_units(role: str) -> list[str]:
    """The units to offer for a column of this role."""
    if role == "ff":
        return ["%", "1"]
    return [unit for kind in UNITS_OF_ROLE[role] for unit in _USUAL_UNITS.get(kind, (kind,))]


def fits(role: str | None, unit: str | None) -> bool:
    return role in UNITS_OF_ROLE and measures(unit, *UNITS_OF_ROLE[role])


def _role_of_words(words: tuple[str, ...]) -> tuple[str | None, Match]:
    phrase = " ".join(words)
    for role, pattern in _PATTERNS:
        if pattern.search(phrase):
            others = _telling(tuple(pattern.sub("", phrase).split()))
            return role, Match.LOOSE if others else Match.PLAIN
    telling = _telling(words)
    if len(telling) == 1 and telling[0] in _SYMBOLS:
        return _SYMBOLS[telling[0]], Match.PLAIN
    for word in (*words[-1:], *words[:1]):
        if word in ("v", "i", "j"):
            return _SYMBOLS[word], Match.LOOSE
    return None, Match.NONE


def _telling(words: tuple[str, ...]) -> list[str]:
    return [word for word in words if word not in _FILLERS and not word.isdigit()]
