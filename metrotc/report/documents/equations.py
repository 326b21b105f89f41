"""An equation's plain text as a tree of fractions, scripts and brackets, for typst and MathML.

In the text, `x_0`, `I_{R,cal}` and `x^{2}` have scripts. A slash between spaces is a fraction of
the products on each side, and one without spaces stays on the line. Any text can be set: what is
not understood is shown as it was written.
"""

import html
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

_TOKEN = re.compile(
    r"(?P<fraction>\s+/\s+)"
    r"|(?P<script>[_^](?:\{|[^\W_]+))"
    r"|(?P<unit>°[CF]|(?<=\d )(?:[AKVWΩ]|%)(?![\w(]))"
    r"|(?P<number>\d+(?:\.\d+)?)"
    r"|(?P<raised>[⁻⁰¹²³⁴-⁹]+)"
    r"|(?P<large>[∫∑]|Σ(?=[ _]))"
    r"|(?P<name>[^\W\d_⁰¹²³⁴-⁹](?:[^\W_⁰¹²³⁴-⁹]|[\u0300-\u036f])*)"
    r"|(?P<space>\s+)"
    r"|(?P<sign>.)",
    re.DOTALL,
)
_CLOSING = {"(": ")", "[": "]", "|": "|"}
_OPERATORS = "+−±·×=≈≠<>≤≥→"
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "−0123456789")
_ACCENTS = {"\u0302": "ˆ", "\u0303": "˜", "\u0304": "¯", "\u0307": "˙"}
_CONNECTIVES = ("and", "at", "for", "from", "if", "of", "to", "where", "with")
_INDICES = ("i", "j", "k")  # any other subscript describes, and so is upright (ISO 80000-2)
_WIDEST_FRACTION = 60  # characters: a fraction cannot be broken over lines
_DEEPEST = 6  # brackets and scripts within each other; typst limits the depth of its calls


class Part(NamedTuple):
    """A piece of an equation.

    Attributes:
        kind: With text alone: "variable", "word", "number", "operator", "large", "sign", "space".
            With parts: "row", "root", "accent", "brackets" (its text is the pair), "fraction"
            (above, below) and "scripts" (base, below, above).
    """

    kind: str
    text: str = ""
    parts: "Sequence[Part]" = ()


_NOTHING, _SPACE, _THIN_SPACE = Part("row"), Part("space", " "), Part("space", "\u2009")
_SLASH = Part("sign", " / ")


def parsed(equation: str) -> Part:
    tokens = [(found.lastgroup or "", found[0]) for found in _TOKEN.finditer(equation)]
    return _arranged(_row(iter(tokens), "", 0, False)[0], True)


def _row(
    tokens: Iterator[tuple[str, str]], closing: str, depth: int, is_subscript: bool
) -> tuple[Part, bool]:
    """All up to the closing sign, and whether that was found."""
    parts: list[Part] = []
    for kind, text in tokens:
        # A bar opens where a value is due, as the second does in |a − |b||.
        if text == closing and (text != "|" or _ends_with_a_value(parts)):
            return Part("row", "", parts), True
        if kind == "raised":
            _attach(parts, "^", Part("number", text.translate(_LOWERED)))
        elif kind == "script" and depth < _DEEPEST:
            own = tokens if text[1] == "{" else iter([("name", text[1:])])
            _attach(parts, text[0], _row(own, "}", depth + 1, text[0] == "_")[0])
        elif kind == "script" or (text in _CLOSING and depth >= _DEEPEST):
            parts.append(Part("word", text + _verbatim(tokens, _CLOSING.get(text[-1], text[-1]))))
        elif text in _CLOSING:
            inside, is_closed = _row(tokens, _CLOSING[text], depth + 1, is_subscript)
            if not is_closed:
                parts += [Part("sign", text), *inside.parts]
            elif text == "(" and parts[-1:] == [Part("sign", "√")]:
                parts[-1] = Part("root", "", [inside])
            else:
                parts.append(Part("brackets", text + _CLOSING[text], [inside]))
        else:
            parts += _leaves(kind, text, is_subscript)
    return Part("row", "", parts), False


def _ends_with_a_value(parts: Sequence[Part]) -> bool:
    last = next((part for part in reversed(parts) if part.kind != "space"), _SLASH)
    return last.kind != "operator" and last not in (_SLASH, Part("sign", ","))


def _verbatim(tokens: Iterator[tuple[str, str]], last: str) -> str:
    """The text up to the end of the bracket or script that has just been opened."""
    text, open_ones = "", int(last in ")]{")
    while open_ones and (token := next(tokens, None)):
        text += token[1]
        open_ones += (token[1][-1] in "([{") - (token[1] in (")", "]", "}"))
    return text


def _leaves(kind: str, text: str, is_subscript: bool) -> list[Part]:
    if kind == "name":
        if text.isdecimal():
            return [Part("number", text)]
        if is_subscript:
            return [Part("variable" if text in _INDICES else "word", text)]
        if len(text) == 2 and text[1] in _ACCENTS:
            return [Part("accent", _ACCENTS[text[1]], [Part("variable", text[0])])]
        if len(text) == 2 and text[0] in "dΔ" and text[1].isalpha():
            return [Part("word", text[0]), Part("variable", text[1])]
        return [Part("variable" if len(text) == 1 and text != "Δ" else "word", text)]
    if kind == "sign" and (sign := text.replace("-", "−")) in _OPERATORS:
        return [Part("operator", sign)]
    others = {
        "fraction": _SLASH,
        "space": _SPACE,
        "unit": Part("word", text),
        "large": Part("large", text.replace("Σ", "∑")),
    }
    return [others.get(kind) or Part(kind, text.replace("'", "′"))]


def _attach(parts: list[Part], sign: str, script: Part) -> None:
    base, place = parts.pop() if parts else _NOTHING, 1 if sign == "_" else 2
    is_free = base.kind == "scripts" and base.parts[place] == _NOTHING
    places = list(base.parts) if is_free else [base, _NOTHING, _NOTHING]
    places[place] = script
    parts.append(Part("scripts", "", places))


def _arranged(part: Part, with_fractions: bool) -> Part:
    """Within a fraction or a script, a slash stays on the line, where it is easier to read."""
    parts = _with_fractions(part.parts) if part.kind == "row" and with_fractions else part.parts
    inner = [
        _arranged(each, with_fractions and part.kind != "fraction" and not _is_script(part, place))
        for place, each in enumerate(parts)
    ]
    return part._replace(parts=_spaced(inner) if part.kind == "row" else inner or ())


def _is_script(whole: Part, place: int) -> bool:
    return whole.kind == "scripts" and place > 0


def _with_fractions(parts: Sequence[Part]) -> list[Part]:
    row: list[Part] = []
    term: list[Part] = []
    for part in parts:
        is_word = part.kind == "word" and part.text in _CONNECTIVES
        if part.kind == "operator" or is_word or part.text in (",", ";"):
            row += [*_fraction(term), part]
            term = []
        else:
            term.append(part)
    return row + _fraction(term)


def _fraction(term: list[Part]) -> list[Part]:
    if term.count(_SLASH) != 1:
        return term
    middle = term.index(_SLASH)
    above, below = (Part("row", "", _spaced(side)) for side in (term[:middle], term[middle + 1 :]))
    fits = all(0 < _width(side) <= _WIDEST_FRACTION for side in (above, below))
    # In ∫ a / b, the sign may stand before the fraction or above its bar.
    if not fits or (_has_large_sign(above) and not _has_large_sign(below)):
        return term
    return [_SPACE, Part("fraction", "", [_unbracketed(above), _unbracketed(below)]), _SPACE]


def _has_large_sign(side: Part) -> bool:
    bases = (part.parts[0] if part.kind == "scripts" else part for part in side.parts)
    return any(base.kind == "large" for base in bases)


def _unbracketed(side: Part) -> Part:
    only, *others = side.parts
    return only.parts[0] if not others and only.text == "()" else side


def _width(part: Part) -> int:
    return len(part.text) + sum(map(_width, part.parts))


def _spaced(row: Sequence[Part]) -> list[Part]:
    """Without the spaces that an operator brings itself, and the brackets that a bar replaces."""
    kept: list[Part] = []
    for before, part, after in zip([_NOTHING, *row], row, [*row[1:], _NOTHING], strict=False):
        if part.text == "()" and [each.kind for each in part.parts[0].parts] == ["fraction"]:
            is_factor = before.kind in ("row", "space", "operator")  # and no function's argument
            is_mixed_number = any(each.kind == "number" for each in kept[-2:-1])
            kept.append(part.parts[0] if is_factor and not is_mixed_number else part)
        elif part.kind != "space":
            kept.append(part)
        elif not {before.kind, after.kind} & {"operator", "row"} and after.text not in (",", ";"):
            is_wide = any(p.kind == "word" and len(p.text) > 1 for p in (before, after))
            kept.append(_SPACE if is_wide or before.text in (",", ";") else _THIN_SPACE)
    return kept


def mathml(equation: str) -> str:
    """As `math` elements, between which a browser may break the line. All text is escaped."""
    pieces: list[list[Part]] = [[]]
    for part in parsed(equation).parts:
        if part.kind == "operator" and pieces[-1] and pieces[-1][-1].kind != "operator":
            pieces.append([_NOTHING])  # so that the operator keeps the space on its left
        pieces[-1].append(part)
    return "<wbr>".join(f'<math displaystyle="true">{_elements(each)}</math>' for each in pieces)


def _elements(parts: Sequence[Part]) -> str:
    return "".join(map(_element, [_NOTHING, *parts], parts))


def _element(before: Part, part: Part) -> str:
    text = html.escape(part.text)
    inside = _elements(part.parts)
    match part.kind:
        case "variable" | "word":
            upright = ' mathvariant="normal"' if part.kind == "word" else ""
            return f"<mi{upright}>{text}</mi>"
        case "number":
            return f"<mn>{text}</mn>"
        case "operator" | "large":
            form = ' form="prefix"' if before.kind == "operator" else ""
            return f"<mo{form}>{text}</mo>"
        case "sign":
            return f"<mtext>{text.replace(' ', _THIN_SPACE.text)}</mtext>"
        case "space":
            return f'<mspace width="{0.35 if part == _SPACE else 0.17}em"></mspace>'
        case "accent":
            return f'<mover accent="true">{inside}<mo stretchy="false">{text}</mo></mover>'
        case "brackets":
            stretchy = str(_is_tall(part)).lower()
            left, right = (
                f'<mo stretchy="{stretchy}" lspace="0" rspace="0">{s}</mo>' for s in text
            )
            return f"<mrow>{left}{inside}{right}</mrow>"
    tag = {"row": "mrow", "root": "msqrt", "fraction": "mfrac", "scripts": "msubsup"}[part.kind]
    return f"<{tag}>{inside}</{tag}>"


def _is_tall(part: Part) -> bool:
    return part.kind in ("fraction", "large") or any(map(_is_tall, part.parts))
