"""Conversions that an equation makes by hand, although its units have made them already."""

import math
from collections.abc import Iterator, Mapping

from metrotc.errors import warn
from metrotc.gum.units import Unit, holds_angle, unit_name
from metrotc.methods.equation.syntax import TO_AN_ANGLE, Applied, Node

_FRACTIONS = {"percent": 0.01, "permille": 0.001, "ppm": 1e-6}
_DEGREE = math.pi / 180
_AS_TYPED = 5e-3  # so that 57.3 and 0.0175 count


def warn_of_conversions(tree: Node, units: Mapping[str, Unit], wanted: Unit | None) -> None:
    """`units` holds that of each name, and `wanted` is the one in which the result is stated."""
    if wanted is not None and (part := _FRACTIONS.get(unit_name(wanted))):
        factor, _ = _product(tree)
        if math.isclose(factor, 1 / part):
            _warn(f"multiplies by {factor:g}, and its `unit` is {unit_name(wanted)}")
    for factor, others in _products(tree):
        for leaf in (leaf for each in others for leaf in _terms(each)):
            if isinstance(leaf, str):
                is_angle, words = holds_angle(units[leaf]), unit_name(units[leaf]).split()
            else:
                is_angle, words = leaf.operation in (*TO_AN_ANGLE, "arctan2"), []
            if is_angle and any(
                math.isclose(factor, each, rel_tol=_AS_TYPED) for each in (_DEGREE, 1 / _DEGREE)
            ):
                _warn("converts an angle between degrees and radians")
            if any(math.isclose(factor, _FRACTIONS.get(word, math.nan)) for word in words):
                _warn(f"divides {leaf} by {1 / factor:g}, though its unit holds that factor")


def _warn(what: str) -> None:
    warn(
        f"The equation {what}. Units are converted for you, so this would count twice. Leave the "
        "factor out, unless it has another meaning.",
        code="converted-twice",
    )


def _products(node: Node) -> Iterator[tuple[float, list[str | Applied]]]:
    """Every run of products and quotients within an equation."""
    yield (product := _product(node))
    for each in product[1]:
        for operand in each.operands if isinstance(each, Applied) else ():
            yield from _products(operand)


def _product(node: Node) -> tuple[float, list[str | Applied]]:
    """The size of the typed numbers in a product, taken together, and its other factors."""
    if isinstance(node, float):
        return node, []
    if isinstance(node, str):
        return (math.pi, []) if node in ("pi", "π") else (1.0, [node])
    if node.operation == "-" and len(node.operands) == 1:
        return _product(node.operands[0])
    if node.operation not in ("*", "/"):
        return 1.0, [node]
    (left, first), (right, second) = (_product(each) for each in node.operands)
    return left * right if node.operation == "*" or not right else left / right, first + second


def _terms(node: Node) -> Iterator[str | Applied]:
    """The names and functions that give a sum its unit."""
    if isinstance(node, Applied) and node.operation in ("+", "-", "abs"):
        for operand in node.operands:
            yield from _terms(operand)
    elif not isinstance(node, float):
        yield node
