"""The currents of junctions in series, under the target and under a source."""

from collections.abc import Mapping, Sequence

import numpy as np

from metrotc.errors import InputError, suggestion
from metrotc.gum.effects import Effect
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.quantities import QuantityLike, exact, kelvin
from metrotc.gum.uncertain import Magnitude
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.checks import Check
from metrotc.methods.method_errors import MethodErrors
from metrotc.methods.multijunction import checks
from metrotc.methods.multijunction.crossover import against_temperature
from metrotc.methods.multijunction.junction import (
    Junction,
    ReferenceCell,
    named,
    read_once,
    read_positive,
)
from metrotc.methods.multijunction.limit import chance_of_the_same, limit_of, of_the_limiting
from metrotc.methods.multijunction.measurement import cell_current, under_source, without_source
from metrotc.methods.multijunction.result import Multijunction
from metrotc.methods.multijunction.simulator import set_lamps
from metrotc.spectral.constants import STC_TEMPERATURE
from metrotc.spectral.coverage import check_total, check_whole, default_irradiance
from metrotc.spectral.linear import Response
from metrotc.spectral.mismatch import Device
from metrotc.spectral.reference import SpectrumLike, as_spectrum
from metrotc.spectral.spectrum import Spectrum

RATIO_TOLERANCE, BALANCE_TOLERANCE = "3 %", "5 %"
_UNITS = {"isc": "A", "jsc": "A/m^2", "alpha": "1/K"}


def multijunction(
    junctions: Mapping[str, Response],
    reference: Device | ReferenceCell | Mapping[str, Device | ReferenceCell] | None = None,
    source: SpectrumLike | Mapping[str, SpectrumLike] | None = None,
    *,
    temperature: QuantityLike | None = None,
    isc: QuantityLike | None = None,
    area: QuantityLike | None = None,
    alpha: Mapping[str, QuantityLike] | None = None,
    absolute: bool = True,
    target: SpectrumLike = "AM1.5G",
    target_temperature: QuantityLike = STC_TEMPERATURE,
    target_irradiance: QuantityLike | None = None,
    maximum: Mapping[str, QuantityLike] | None = None,
    factor_effects: Mapping[str, Effect | Sequence[Effect]] | None = None,
    ratio_tolerance: QuantityLike = RATIO_TOLERANCE,
    balance_tolerance: QuantityLike = BALANCE_TOLERANCE,
    scatter: Scatter = "excess",
    method_errors: MethodErrors | None = None,
) -> Multijunction:
    """The currents of junctions in series, which one limits, and how a source treats each.

    Junction i has the current J_i under the target, and r_i = M_i·G_i/G_0 times that under the
    source, where G_i is what its reference reads. The cell's current is the least J_i, which
    assumes no shunts and no luminescent coupling. A measured one becomes Isc·min(J_i)/min(r_i·J_i).
    Each junction has its own M, as in IEC 60904-1-1 and ASTM E2236. Lamps are set after Meusel et
    al., Progress in Photovoltaics 10, 2002.

    Args:
        junctions: The responses by name, in order from the light. As in `mismatch`, `Responses`
            are interpolated in temperature, and a `LinearResponse` uses ∂Q/∂T.
        reference: One for all junctions, or one under each junction's name. A `ReferenceCell`
            adds its reading and its temperature to a response.
        source: The light of the measurement. With a spectrum under the name of each lamp or
            channel, the factors on them are found that give each junction its target current.
        temperature: The cell's, under the source; by default the target temperature.
        isc: The cell's current or current density under the source. It needs the references'
            readings, or lamps that were set. The responses then keep only their ratio.
        area: The cell's, which relates "isc" and "jsc".
        alpha: A constant α for a junction, relative to its current at the target temperature.
        absolute: False for responses of unknown scale, which give no currents and no limit.
        target: The spectrum of the results.
        target_temperature: Their temperature.
        target_irradiance: G_0, the total irradiance of the target; by default 1000 W/m².
        maximum: The highest factor of a lamp.
        factor_effects: The errors of setting a lamp to its factor, and of its drift.
        ratio_tolerance: How far each r_i may be from 1.
        balance_tolerance: How far the ratio of any two r_i may be from 1.
        scatter: As in `mismatch`.
        method_errors: Relative effects under "isc" act on the cell's current, such as those of
            shunts and of luminescent coupling.

    Returns:
        All results by name, with the limiting junction and the crossovers. Isc is in A, Jsc in
        A/m² and α in 1/K.
    """
    wanted, base = as_spectrum(target), with_unit(kelvin(target_temperature, "target"), "K")
    if target_irradiance is None:
        target_irradiance = default_irradiance(wanted)
    level = read_positive(target_irradiance, "W/m^2", "target_irradiance")
    stack = _stack(junctions, alpha or {}, wanted, base, level, scatter)
    if absolute:
        checks.require_absolute(stack)
        check_whole(wanted)
        check_total(wanted, level.m, "The target irradiance")
    names, warmth = list(junctions), read_once(temperature, "K", "temperature")
    references = _references(stack, reference)
    factors: dict[str, Magnitude] = {}
    if isinstance(source, Mapping):
        setting = set_lamps(stack, source, warmth, maximum or {}, factor_effects or {})
        factors, source = setting.factors, setting.spectrum
    elif maximum or factor_effects:
        raise InputError("`maximum` and `factor_effects` belong to lamps that are to be set.")

    cell: dict[str, Magnitude] = {}
    own: dict[str, dict[str, Magnitude]] = {name: {} for name in names}
    alphas = {each.name: each.alpha for each in stack if each.alpha is not None}
    each_one = {"alpha": alphas}
    found: list[Check] = []
    lit = None
    if source is not None:
        lit = under_source(stack, references, as_spectrum(source), warmth, bool(factors))
        cell["balance"], each_one["mismatch"] = lit.ratios[0] / lit.ratios[1], lit.mismatch
        if lit.is_scaled:
            each_one["ratio"] = dict(zip(names, lit.ratios, strict=True))
            found.append(checks.ratio_check(each_one["ratio"], _share(ratio_tolerance, "ratio")))
        found.append(checks.balance_check(names, lit.ratios, _share(balance_tolerance, "balance")))
    else:
        without_source(references, warmth, base)

    limit = source_limit = currents = source_currents = None
    if absolute:
        densities = np.stack([each.jsc for each in stack])
        limit, cell["match"] = limit_of(names, densities), densities[0] / densities[1]
        values, scale = cell_current(densities, lit, isc, area, method_errors)
        densities = densities * scale
        cell, each_one = values | cell, {"jsc": dict(zip(names, densities, strict=True))} | each_one
        if has_alpha := all(name in alphas for name in limit.candidates):
            cell["alpha"] = of_the_limiting(alphas, limit)
        checks.warn_if_matched(limit, has_alpha)
        if lit is not None:
            source_limit = limit_of(names, densities * lit.ratios)
            chance = chance_of_the_same(densities, densities * lit.ratios)
            found.append(checks.same_limit_check(limit, source_limit, chance))
        if len(alphas) == len(names):
            scales = densities * level.m / wanted.total_irradiance.m
            currents = against_temperature(stack, wanted, scales)
            if lit is not None:
                source_currents = against_temperature(stack, lit.light, densities * lit.corrections)
    elif isc is not None or area is not None:
        raise InputError("the cell's `isc` and `area` need absolute responses, to find its limit.")
    elif source is None and not alphas:
        raise InputError("relative responses at one temperature give no result without a source.")

    for kind, by_name in each_one.items():
        for name, value in by_name.items():
            own[name][kind] = value
    return Multijunction(
        _with_units(cell),
        {name: _with_units(values) for name, values in own.items()},
        {name: with_unit(factor, "") for name, factor in factors.items()},
        limit,
        source_limit,
        currents,
        source_currents,
        None if lit is None else lit.light,
        wanted,
        base,
        tuple(found),
    )


def _with_units(values: Mapping[str, Magnitude]) -> dict[str, Quantity]:
    return {kind: with_unit(value, _UNITS.get(kind, "")) for kind, value in values.items()}


def _share(tolerance: QuantityLike, what: str) -> float:
    if not 0 < (share := float(exact(tolerance, "", f"the tolerance of the {what}"))) < 1:
        raise InputError(f'the tolerance of the {what} must lie below 100 %. Give it like "3 %".')
    return share


def _stack(
    responses: Mapping[str, Response],
    alpha: Mapping[str, QuantityLike],
    target: Spectrum,
    base: Quantity,
    irradiance: Quantity,
    scatter: Scatter,
) -> list[Junction]:
    if not isinstance(responses, Mapping) or len(responses) < 2:
        raise InputError("give two or more junctions, each under its name.")
    _require_known(alpha, list(responses), "alpha")
    stack = [
        Junction(
            name,
            named(response, name),
            read_once(alpha.get(name), "1/K", f"α of the {name} junction"),
            target,
            base,
            irradiance,
            scatter,
        )
        for name, response in responses.items()
    ]
    checks.require_order(stack)
    return stack


def _require_known(given: Mapping[str, object], names: Sequence[str], argument: str) -> None:
    for name in given.keys() - {*names}:
        raise InputError(f"{argument}: there is no junction {name!r}. {suggestion(name, names)}")


def _references(
    stack: Sequence[Junction],
    given: Device | ReferenceCell | Mapping[str, Device | ReferenceCell] | None,
) -> list[ReferenceCell]:
    """One for each junction, or none."""
    if given is None:
        return []
    names = [each.name for each in stack]
    by_name = given if isinstance(given, Mapping) else dict.fromkeys(names, given)
    _require_known(by_name, names, "reference")
    if lacking := [name for name in names if name not in by_name]:
        raise InputError(f"the {lacking[0]} junction has no reference, but another has one.")
    devices = [by_name[name] for name in names]
    cells = [each if isinstance(each, ReferenceCell) else ReferenceCell(each) for each in devices]
    unread = [name for name, cell in zip(names, cells, strict=True) if cell.irradiance is None]
    if 0 < len(unread) < len(names):
        raise InputError(
            f"the reference of the {unread[0]} junction has no reading, but another has one."
        )
    for junction, cell in zip(stack, cells, strict=True):
        is_its_own = sum(other.response is cell.response for other in cells) == 1
        checks.check_reference(junction, cell, is_its_own)
    return cells
