"""A column's name, taken apart into role, unit and temperature."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from metrotc.io.names.roles import Match, find_role, fits
from metrotc.io.names.temperatures import split_temperature
from metrotc.io.names.unit_spelling import ARBITRARY, COUNTS, spell_unit

_LONGEST_NAME = 200
_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\]]*)\]|\{([^}]*)\}")
_BEFORE_A_UNIT = re.compile(r"\s+in\s+|[\s_,/]+|(?=[%°℃])", flags=re.IGNORECASE)
_SCALE_FACTOR = re.compile(r"(?<![a-z])[x×*]\s*10|\b10\s*(?:\^|\*\*|[⁻¹²³⁴⁶])|\b1e[+-]?\d", re.I)
_WORD = re.compile(r"[^\W\d_]+|\d+")
_HALF_OF_DAY = re.compile(r"(?<=:\d\d) ?[AP]M\b", flags=re.IGNORECASE)
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_QUALIFIED_SYMBOL = re.compile(
    r"(?<![^\W_])([vuij])(dark|light|raw|corr?|meas|fwd|rev|forward|reverse)(?![^\W\d_])"
)
# On their own these are more often labels or symbols than units.
_NOT_A_UNIT_ALONE = re.compile(r"[a-z1#-]|am|mv\d|a\d", flags=re.IGNORECASE)
_UNCERTAINTY_SIGN = re.compile(r"±|\+/?-|σ|Δ|^d(?=EQE|QE|SR)")
_UNCERTAINTY_WORDS = frozenset(
    {"unc", "uncert", "uncertainty", "std", "stdev", "stddev", "sd", "sem", "sigma"}
    | {"err", "error", "stderr", "deviation", "noise", "delta"}
)
_UNCERTAINTY_QUALIFIERS = frozenset(
    {
        "u",
        "uc",
        "k",
        "dev",
        "standard",
        "expanded",
        "combined",
        "rel",
        "relative",
        "abs",
        "absolute",
    }
)


@dataclass(frozen=True)
class Heading:
    text: str = ""
    words: tuple[str, ...] = ()
    """In lower case, without the unit and the temperature."""
    unit: str | None = None
    temperature: float | None = None
    """In K."""
    role: str | None = None
    match: Match = Match.NONE
    is_uncertainty: bool = False
    """Whether the column holds the uncertainty of `role`, or of a neighbour if that is None."""
    group: str = ""
    """What other rows of the header say to tell it from columns of the same name."""

    def holds(self, *roles: str) -> bool:
        return self.role in roles and not self.is_uncertainty


@lru_cache(maxsize=4096)
def parse_heading(text: str, unit: str | None = None) -> Heading:
    """Take a name apart. `unit` is one that the file gives elsewhere, as in a row of units."""
    name, temperature = split_temperature(text[:_LONGEST_NAME])
    name, own_unit = _split_unit(name.strip(" _:="))
    words = _words(_HALF_OF_DAY.sub("", name))
    if temperature and find_role(words, None) == ("temperature", Match.PLAIN):
        words = ()  # "T = 25 °C" names a curve, and not a column of temperatures.
    if unit and own_unit and unit != own_unit:
        contradictory = fits(_heading(text, words, own_unit).role, unit) and unit != "1"
        unit = None if contradictory else own_unit
    else:
        unit = unit or own_unit
    # "x 1000" may have been applied or be still to apply, and "Pmax (MW)" may mean what it says.
    if _SCALE_FACTOR.search(text) or (re.search(r"\bMW\b(?!/)", text) and not text.isupper()):
        unit = None
    if unit == ARBITRARY and find_role(words, None)[0] == "airmass":
        unit = None  # A relative air mass is a quantity, and not a scale.
    return replace(_heading(text, words, unit), temperature=temperature)


def with_context(heading: Heading, context: str) -> Heading:
    """Add what a further row of the header, such as a group's name, says about a column."""
    outer = parse_heading(context)
    temperature = outer.temperature if heading.temperature is None else heading.temperature
    text = f"{context} {heading.text}".strip()
    if heading.role is None and all(word.isdigit() for word in heading.words):
        inner = _heading(text, outer.words + heading.words, heading.unit or outer.unit)
        return replace(inner, temperature=temperature)
    unit = heading.unit or (outer.unit if fits(heading.role, outer.unit) else None)
    if heading.role and outer.words[-1:] in (("reference",), ("ref",)):
        return replace(_heading(text, ("ref", *heading.words), unit), temperature=temperature)
    shown = heading.text if temperature == heading.temperature else text
    return replace(heading, text=shown, unit=unit, temperature=temperature)


def _heading(text: str, words: tuple[str, ...], unit: str | None) -> Heading:
    is_uncertainty = _names_an_uncertainty(text, words, unit)
    about = words
    if is_uncertainty:
        about = tuple(w for w in words if w not in _UNCERTAINTY_WORDS | _UNCERTAINTY_QUALIFIERS)
    role, match = find_role(about, unit)
    return Heading(text, words, unit, None, role, match, is_uncertainty)


def _names_an_uncertainty(text: str, words: tuple[str, ...], unit: str | None) -> bool:
    if _UNCERTAINTY_SIGN.search(text) or _UNCERTAINTY_WORDS.intersection(words):
        return True
    if "u" not in words and "uc" not in words:
        return False
    # U is also the voltage: "U (V)" and "U_oc", but not "U(Voc)" or "U (%)".
    others = tuple(word for word in words if word not in ("u", "uc"))
    if find_role(others, None)[0] not in (None, "monitor"):
        return True
    is_lower_case = text.startswith("u") and not others
    if unit is None:
        return is_lower_case or bool(_UNCERTAINTY_QUALIFIERS.intersection(others))
    return not fits("voltage", unit) or (is_lower_case and "V" in text)


def _words(name: str) -> tuple[str, ...]:
    spaced = _CAMEL_HUMP.sub(" ", unicodedata.normalize("NFC", name)).lower().replace("δ", " ")
    spaced = _QUALIFIED_SYMBOL.sub(r"\1 \2", spaced)
    return tuple(_WORD.findall(re.sub(r"/\s*(?=mon|ref)", " over ", spaced)))


def _split_unit(name: str) -> tuple[str, str | None]:
    for bracket in reversed(list(_BRACKETS.finditer(name))):
        inside = next(group for group in bracket.groups() if group is not None)
        rest = f"{name[: bracket.start()]} {name[bracket.end() :]}"
        # "(%, k = 2)" has a unit, and "(set: 22)" is a remark that names nothing.
        unit = next(filter(None, map(spell_unit, [inside, *re.split("[,;]", inside)])), None)
        if unit and not (inside.strip() == "1" and _split_unit(rest)[1]):
            return re.sub(r"\([^()]*:[^()]*\)", " ", rest), unit
    if not _NOT_A_UNIT_ALONE.fullmatch(name) and (unit := spell_unit(name)):
        is_unit_alone = unit in ("%", ARBITRARY, COUNTS) or find_role((), unit)[0]
        if is_unit_alone and find_role(_words(name), None)[0] is None:
            return "", unit
    for gap in _BEFORE_A_UNIT.finditer(name):
        before, after = name[: gap.start()], name[gap.end() :]
        unit = spell_unit(after)
        if before and unit and after not in ("1", "-") and _is_unit_of(before, after, unit):
            return before, unit
    return name, None


def _is_unit_of(name: str, ending: str, unit: str) -> bool:
    """Whether the end of a name is its unit, as in "Isc_A", or a label, as in "Sample_A"."""
    role, match = find_role(_words(name), unit)
    if unit in ("%", ARBITRARY, COUNTS):
        return True
    return fits(role, unit) and (match > Match.UNIT or len(ending) > 1)
