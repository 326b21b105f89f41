"""Quantities in the Digital SI, version 2.2, in coherent units."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement

from metrotc.errors import InputError
from metrotc.gum.budget.coverage import COVERAGE
from metrotc.gum.notation import parse_notation
from metrotc.gum.rounding import last_place
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, Unit, as_unit, conversion, convert, with_unit
from metrotc.results.findings import CurveOutput, Output, UncertainCondition
from metrotc.results.result import Result
from metrotc.results.shown_units import si_unit

_NAMES = {"meter": "metre", "degree_Celsius": "degreecelsius"}


def dsi_unit(unit: Unit | str) -> str:
    r"""A unit without prefixes, such as `\ampere\metre\tothe{-2}`."""
    factors = sorted(with_unit(1, as_unit(unit)).unit_items(), key=lambda item: item[1] < 0)
    parts = (
        f"\\{_NAMES.get(name, name)}" + (f"\\tothe{{{power:g}}}" if power != 1 else "")
        for name, power in factors
    )
    return "".join(parts) or "\\one"


def _fill(parent: Element, **children: object) -> None:
    for tag, value in children.items():
        SubElement(parent, f"si:{tag}").text = str(value)


def _number(quantity: Quantity, unit: str) -> float:
    return float(convert(nominal(quantity.m), quantity.units, unit))


def real(output: Output, result: Result) -> Element:
    """Unrounded, with the power of ten that the PDF rounds to."""
    budget, unit = result.budgets[output.key], si_unit(output.quantity)
    drawn = result.failed_validation(output.key)
    low, high = (_number(end, unit) for end in drawn.interval) if drawn else (0.0, 0.0)
    reach = (high - low) / 2 if drawn else _number(budget.U, unit)
    element = Element("si:real")
    _fill(element, label=output.symbol, value=_number(budget.value, unit), unit=dsi_unit(unit))
    _fill(element, significantDigit=last_place(reach))
    uncertainty = SubElement(element, "si:measurementUncertaintyUnivariate")
    if drawn is None:
        _expanded(uncertainty, reach, budget.k, budget.probability)
    else:
        _fill(
            SubElement(uncertainty, "si:coverageIntervalMU"),
            valueStandardMU=_number(budget.u if drawn.u is None else drawn.u, unit),
            intervalMin=low,
            intervalMax=high,
            coverageProbability=drawn.probability,
        )
    return element


def _expanded(uncertainty: Element, size: float, k: float, probability: float) -> None:
    expanded = SubElement(uncertainty, "si:expandedMU")
    _fill(expanded, valueExpandedMU=size, coverageFactor=k, coverageProbability=probability)


def condition_value(text: str) -> Element | None:
    """The value of a condition that is one number with a unit, never without its uncertainty."""
    if isinstance(text, UncertainCondition):
        value, size, k, unit = text.numbers
        element = setting(value, unit)
        _expanded(SubElement(element, "si:measurementUncertaintyUnivariate"), size, k, COVERAGE)
        return element
    try:
        value, u, own = parse_notation(text)
        unit = si_unit(with_unit(value, own))
    except InputError:
        return None
    # Only the text can say what a plain number counts, or what a typed uncertainty covers.
    if unit == "1" or u:
        return None
    return setting(convert(value, own, unit), unit)


def exact(value: Quantity) -> Element:
    return setting(_number(value, si_unit(value)), si_unit(value))


def setting(value: float, unit: str, u: float | None = None) -> Element:
    """A number in a coherent unit, with its standard uncertainty if it has one."""
    element = Element("si:real")
    _fill(element, value=f"{value:.12g}", unit=dsi_unit(unit))
    if u:
        uncertainty = SubElement(element, "si:measurementUncertaintyUnivariate")
        _fill(SubElement(uncertainty, "si:standardMU"), valueStandardMU=f"{u:.12g}")
    return element


def real_lists(curve: CurveOutput, points: list[tuple[float, float, float]]) -> list[Element]:
    """x, and y with its standard uncertainty, from points in the curve's shown units."""
    x, y, u = zip(*points, strict=True)
    lists = []
    for values, shown, quantity in ((x, curve.x_unit, curve.x), (y, curve.y_unit, curve.y)):
        unit = si_unit(quantity)
        lists.append(Element("si:realListXMLList"))
        numbers = _spaced(convert(value, shown, unit) for value in values)
        _fill(lists[-1], valueXMLList=numbers, unitXMLList=dsi_unit(unit))
    factor = conversion(curve.y_unit, si_unit(curve.y))[0]
    uncertainty = SubElement(lists[1], "si:measurementUncertaintyUnivariateXMLList")
    sizes = _spaced(factor * size for size in u)
    _fill(SubElement(uncertainty, "si:standardMUXMLList"), valueStandardMUXMLList=sizes)
    return lists


def _spaced(numbers: Iterable[float]) -> str:
    return " ".join(f"{number:.12g}" for number in numbers)
