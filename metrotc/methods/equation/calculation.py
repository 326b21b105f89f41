"""Results from typed equations, each of which may use the inputs and the results before it."""

import math
from collections.abc import Mapping

import numpy as np

from metrotc.errors import InputError, located, note, suggestion, warn
from metrotc.gum.inputs import type_a, type_a_jointly
from metrotc.gum.quantities import QuantityLike, require_finite, split
from metrotc.gum.uncertain import Uncertain, nominal
from metrotc.gum.units import Quantity, as_unit, convert, is_convertible, unit_symbol, with_unit
from metrotc.methods.equation.arithmetic import COLDEST, Term, evaluate, term_of
from metrotc.methods.equation.conversions import warn_of_conversions
from metrotc.methods.equation.syntax import names_in, normal_name, parse
from metrotc.methods.equation.text import as_text, symbol

_CONSTANTS = {name: Term(np.array(math.pi), as_unit("")) for name in ("pi", "π")}
# Beyond this correlation between neighbours, s/√n understates u by a factor of about 1.4 or more.
_SERIAL_CORRELATION = 1 / 3
# In standard errors 1/√n: independent readings pass it less than once in 500 times.
_BEYOND_CHANCE = 3.0


def evaluate_equations(
    equations: Mapping[str, str],
    inputs: Mapping[str, QuantityLike] | None = None,
    *,
    readings: Mapping[str, QuantityLike] | None = None,
    units: Mapping[str, str] | None = None,
) -> dict[str, Quantity]:
    """Evaluate measurement equations that are given as text, as the procedure `equation` does.

    An equation holds arithmetic, powers and the usual functions, and is never run as code. The
    difference of two temperatures in °C is in K, and °C plus K is a temperature.

    Args:
        equations: Each result's right-hand side, by name. It may use the results before it.
        inputs: One value for each name.
        readings: Inputs that are the means of simultaneous readings (JCGM 100 4.2 and 5.2.3).
        units: The unit of a result, by name.

    Returns:
        Each result by its name, with the effects of its inputs.

    Examples:
        >>> values = {"i": "158.4(2) mA", "a": "0.05 %/K", "t": "41.2 degC", "t0": "25 degC"}
        >>> isc = evaluate_equations({"isc": "i / (1 + a * (t - t0))"}, values)["isc"]
        >>> print(f"{isc:~P}")
        157.13(20) mA
    """
    calculation, units = Calculation(), units or {}
    for name in units:
        if name not in equations:
            raise InputError(f"units: there is no result {name!r}. {suggestion(name, equations)}")
    means = means_of(readings) if readings else {}
    for name, value in (*(inputs or {}).items(), *means.items()):
        with located(name):
            calculation.add_input(name, value)
    results = {}
    for name, text in equations.items():
        with located(name):
            results[name] = calculation.add_result(name, text, units.get(name))
    calculation.note_unused()
    return results


class Calculation:
    """Inputs, and then results one by one.

    Attributes:
        lines: Each equation as text for a report.
        uses: The inputs and results that each result names.
    """

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.uses: dict[str, list[str]] = {}
        self._terms: dict[str, Term] = {}
        self._as_given: dict[str, str] = {}

    def add_input(self, name: str, value: QuantityLike) -> None:
        number, unit = split(value, name)
        require_finite(number)
        if number.ndim:
            raise InputError("an input is one value. For the mean of several, use `readings`.")
        self._add(name, term_of(number, unit))

    def add_result(self, name: str, text: str, unit: str | None = None) -> Quantity:
        tree, known = parse(text), _CONSTANTS | self._terms
        for each in names_in(tree):
            if each not in known:
                raise InputError(
                    f"{each!r} is neither an input nor an earlier result. {suggestion(each, known)}"
                )
        term = evaluate(tree, known)
        result = _as_quantity(term, unit)
        units = {each: known[each].unit for each in names_in(tree)}
        warn_of_conversions(tree, units, None if unit is None else result.units)
        self._add(name, term if term.zeros is not None else term_of(result.m, result.units))
        self.uses[name] = [self._as_given[n] for n in names_in(tree) if n in self._as_given]
        self.lines.append(f"{symbol(name)} = {as_text(tree)}")
        return result

    def note_unused(self) -> None:
        used = set(self.uses).union(*self.uses.values())
        if unused := [name for name in self._as_given.values() if name not in used]:
            note(f"No equation uses these inputs: {', '.join(unused)}.", code="unused-input")

    def _add(self, name: str, term: Term) -> None:
        if (normal := normal_name(name)) in self._terms:
            raise InputError("an input or an earlier result has this name. Choose another.")
        self._terms[normal], self._as_given[normal] = term, name


def _as_quantity(term: Term, unit: str | None) -> Quantity:
    if term.zeros not in (None, 0, 1):
        raise InputError(
            "this adds or scales temperatures in °C, so it is neither a temperature nor a "
            "difference. Give a difference in K, or write kelvin(t) or celsius(t) for a "
            "temperature t."
        )
    wanted = as_unit(unit) if unit is not None else as_unit("degC") if term.zeros else term.unit
    if not is_convertible(term.unit, wanted):
        own = f"in {unit_symbol(term.unit)}" if unit_symbol(term.unit) else "a plain number"
        raise InputError(f"the units do not fit: the equation is {own}, but `unit` is {unit!r}.")
    if term_of(np.array(0.0), wanted).zeros and not term.zeros:
        kelvins = convert(nominal(term.number), term.unit, "K")
        if term.zeros == 0 or kelvins < COLDEST:
            raise InputError(
                f"the result, {kelvins:.4g} K, is a difference of temperatures or lies below "
                f'{COLDEST:g} K. It cannot be stated in {unit_symbol(wanted)}: set unit = "K". '
                'If it counts from 0 °C, add an input of "0 degC" to it.'
            )
    number = convert(term.number, term.unit, wanted)
    return with_unit(number if isinstance(number, Uncertain) else float(number), wanted)


def means_of(
    readings: Mapping[str, QuantityLike], row: str = "repeatability"
) -> dict[str, Quantity]:
    """The means of simultaneous readings, with one type A row. Their order is that in time."""
    first, *others = readings.values()
    found = type_a_jointly(first, *others, name=row) if others else [type_a(first, row)]
    for name, series in readings.items():
        values = nominal(split(series)[0])
        if not np.ptp(values):
            warn(
                f"All readings of {name} are equal, so they show no scatter. Make sure that the "
                "budget has an entry for the resolution of the instrument.",
                code="no-scatter",
            )
            continue
        rest = values - values.mean()
        serial = float(rest[1:] @ rest[:-1] / (rest @ rest))
        if serial > max(_SERIAL_CORRELATION, _BEYOND_CHANCE / math.sqrt(values.size)):
            warn(
                f"The readings of {name} drift or are not independent: the correlation between "
                f"neighbours is {serial:.2f}. The uncertainty of their mean is larger than s/√n. "
                "Give the means of blocks that are long enough to be independent.",
                code="readings-not-independent",
            )
    return dict(zip(readings, found, strict=True))
