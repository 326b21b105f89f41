"""An equation as reports take it: plain text, in which `x_0` and `x^{2}` are scripts."""

import re
import unicodedata

from metrotc.methods.equation.syntax import Applied, Node

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma "
    "tau upsilon phi chi psi omega"
)
_GREEK = {
    name: unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('lambda', 'lamda')}")
    for name in _GREEK_NAMES.split()
}
_GREEK |= {name.title(): letter.upper() for name, letter in _GREEK.items()}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_SIGNS = {"+": ("+", _SUM), "-": ("−", _SUM), "*": ("·", _PRODUCT), "/": ("/", _PRODUCT)}
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SUBSCRIPTED = {"log10": "log_{10}", "log2": "log_2"}


def plain_symbol(name: str) -> str:
    """Such as "α_ref" for "alpha_ref" and "t₀" for "t_0", where no subscript can be set."""
    return re.sub(r"_([0-9]+)$", lambda found: found[1].translate(_LOWERED), "_".join(_parts(name)))


def symbol(name: str) -> str:
    """Such as "I_{R,cal}" for "I_R_cal"."""
    base, *scripts = _parts(name)
    return f"{base}_{{{','.join(scripts)}}}" if scripts else base


def _parts(name: str) -> list[str]:
    return [_GREEK.get(part, part) for part in name.split("_") if part] or [name]


def as_text(node: Node) -> str:
    """With every bracket that the meaning needs, and no others."""
    return _written(node)[0]


def _written(node: Node) -> tuple[str, int]:
    """The text, and how tightly it binds."""
    match node:
        case str():
            return symbol(node), _ATOM
        case float():
            return _number(node)
        case Applied("-", (operand,)):
            return f"−{_at_least(operand, _PRODUCT)}", _SUM
        case Applied("^", (base, exponent)):
            return f"{_at_least(base, _ATOM)}^{{{as_text(exponent)}}}", _POWER
        case Applied(operation, (left, right)) if operation in _SIGNS:
            sign, binding = _SIGNS[operation]
            # Readers differ on a / b · c, so a quotient that is multiplied gets brackets.
            is_quotient = isinstance(left, Applied) and left.operation == "/"
            first = _at_least(left, binding + (is_quotient and binding == _PRODUCT))
            return f"{first} {sign} {_at_least(right, binding + 1)}", binding
    inside = ", ".join(map(as_text, node.operands))
    if node.operation == "abs":
        return f"|{inside}|", _ATOM
    if node.operation == "sqrt":
        return f"√({inside})", _POWER
    return f"{_SUBSCRIPTED.get(node.operation, node.operation)}({inside})", _ATOM


def _at_least(node: Node, binding: int) -> str:
    text, own = _written(node)
    return text if own >= binding else f"({text})"


def _number(value: float) -> tuple[str, int]:
    text = repr(value).removesuffix(".0")
    if found := re.fullmatch(r"(.+)e([+-]\d+)", text):
        return f"{found[1]} × 10^{{{int(found[2])}}}".replace("-", "−"), _PRODUCT
    return text, _ATOM
