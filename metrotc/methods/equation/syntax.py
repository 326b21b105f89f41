"""From the text of an equation to a tree of numbers, names, arithmetic and known functions."""

import ast
import re
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from metrotc.errors import InputError, suggestion
from metrotc.gum.limits import LARGEST_NUMBER

LONGEST_EQUATION = 1000
"""Characters. A longer equation is easier to audit as several results."""
DEEPEST_EQUATION = 100
"""Operations within each other. Each term of a sum counts as one."""

_OF_AN_ANGLE = ("sin", "cos", "tan")
TO_AN_ANGLE = ("arcsin", "arccos", "arctan")
_OF_ONE = ("exp", "ln", "log10", "log2", "sinh", "cosh", "tanh", "arcsinh", "arccosh", "arctanh")
_OF_TWO = ("arctan2", "hypot", "min", "max")
FUNCTIONS = ("sqrt", "abs", *_OF_ONE, *_OF_AN_ANGLE, *TO_AN_ANGLE, *_OF_TWO, "kelvin", "celsius")
_ALIASES = {"log": "ln"} | {f"a{name[3:]}": name for name in FUNCTIONS if name.startswith("arc")}

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "·": "*", "⋅": "*", "×": "*", "^": "**"})
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_ONLY_ARITHMETIC = "An equation holds only names, numbers, + - * / ^, brackets and functions."


@dataclass(frozen=True)
class Applied:
    """An operator or a function with its operands. A "-" with one operand is a change of sign."""

    operation: str
    operands: "tuple[Node, ...]"


Node: TypeAlias = float | str | Applied
"""A number, a name, or an operation."""


def normal_name(name: str) -> str:
    """A name as equations hold it: the micro sign and the letter μ, for example, are the same."""
    normal = unicodedata.normalize("NFKC", name)
    if not (_NAME.fullmatch(normal) and normal.isidentifier()):
        raise InputError(
            f"{name!r} is not allowed in an equation. A name starts with a letter, and holds only "
            "letters, digits and _."
        )
    return normal


def parse(text: str) -> Node:
    """The tree of an equation's right-hand side."""
    if not isinstance(text, str):
        raise InputError(f'an equation is text, such as "v / r", and not {text!r}.')
    if len(text) > LONGEST_EQUATION:
        raise InputError(
            f"an equation may have {LONGEST_EQUATION} characters, but this one has {len(text)}. "
            "Split it into several results."
        )
    typed = re.sub("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda run: f"^({run[0].translate(_SUPERSCRIPTS)})", text)
    typed = unicodedata.normalize("NFKC", " ".join(typed.translate(_SPELLINGS).split()))
    if other := re.search(r"[^\w .,()*/+-]", typed):
        remedy = "Write only the right-hand side." if other[0] == "=" else _ONLY_ARITHMETIC
        raise InputError(f"{other[0]!r} is not allowed in an equation. {remedy}")
    if re.search(r"(?<![\w.])\d+,\d", typed):
        raise InputError("write decimals with a point, and a space after a comma between values.")
    try:
        with warnings.catch_warnings(action="ignore", category=SyntaxWarning):
            # With a mark before it, no name is a keyword: `lambda` is a wavelength here.
            tree = ast.parse(_NAME.sub(r"_\g<0>", typed), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f"{text!r} is not a complete equation. Check its brackets, and write * for every "
            "product. A value with a unit must be an input."
        ) from None
    return _node(tree, 0)


def _node(tree: ast.expr, depth: int) -> Node:
    if depth > DEEPEST_EQUATION:
        raise InputError(
            f"an equation may be {DEEPEST_EQUATION} operations deep. Split it into several results."
        )

    def inner(*trees: ast.expr) -> tuple[Node, ...]:
        return tuple(_node(each, depth + 1) for each in trees)

    match tree:
        case ast.Constant(int() | float() as number):
            if number > LARGEST_NUMBER:
                raise InputError(f"a number may be at most {LARGEST_NUMBER:g}.")
            return float(number)
        case ast.Name(marked):
            return marked[1:]
        case ast.UnaryOp(ast.UAdd(), operand):
            return inner(operand)[0]
        case ast.UnaryOp(ast.USub(), operand):
            return Applied("-", inner(operand))
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return Applied(_OPERATORS[type(operator)], inner(left, right))
        case ast.Call(ast.Name(marked), arguments, []):
            return Applied(_function(marked[1:], len(arguments)), inner(*arguments))
    raise InputError(f"this is not arithmetic. {_ONLY_ARITHMETIC}")


def _function(typed: str, count: int) -> str:
    name = _ALIASES.get(typed, typed)
    if name not in FUNCTIONS:
        raise InputError(
            f"{typed!r} is not a function. For a product, write * before the bracket. "
            f"{suggestion(typed, FUNCTIONS)}"
        )
    if count != (needed := 2 if name in _OF_TWO else 1):
        values = "two values" if needed == 2 else "one value"
        raise InputError(f"{typed} takes {values}, but it is given {count}.")
    return name


def names_in(node: Node) -> Iterator[str]:
    """Each name, from left to right."""
    if isinstance(node, str):
        yield node
    elif isinstance(node, Applied):
        for operand in node.operands:
            yield from names_in(operand)
