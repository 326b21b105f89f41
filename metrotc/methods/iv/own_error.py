"""How far a procedure of IEC 60891 is likely to miss, for each parameter of the translated curve.

The error has four parts. That of Isc is known, since α and the irradiances say what Isc should
be. Those of the step in irradiance and of the step in temperature are seen in the sets of curves,
or else have typical sizes that follow from the measured curve. The last arises only where both
steps are taken. No part is corrected, so each counts with its whole size (JCGM 100, F.2.4.5).
A set shows the error at its own irradiance, so a target away from that adds to what it shows.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from metrotc.gum.effects import Effect
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.iv.curve_sets import DIODE_SLOPE, CurveSet
from metrotc.methods.iv.equations import BASE, BASE_IRRADIANCE, SILICON_VOLTAGE, Procedure, Step
from metrotc.methods.iv.parameters import SYMBOLS, IVParameters
from metrotc.methods.iv.voc_at_zero import SILICON_SPREAD
from metrotc.methods.method_errors import Estimate, MethodErrors, with_method_error

Errors: TypeAlias = dict[str, float]
"""Relative errors by key."""

# ½·d²Voc/dT² over Voc, in 1/K²: 0.7e-6 from the T³ of the saturation current, and as much again
# from the band gap if that bends. β is the slope at the centre of its range, from 25 to 50 °C.
_BEND_OF_VOC = 1e-6
_CENTRE_OF_BETA, _SPREAD_OF_CENTRE = BASE + 12.5, 7.2
_DIODE_ERROR = 0.003  # for each unit of ln G: what a second diode does, as its share changes
_USUAL_KNEE = 0.82  # Vmp/Voc, where the curve gives only one of them
# Only cells with passivating contacts reach this Voc at 25 °C, in V. The barrier at such a contact
# makes Rs fall with T, to a power of down to about −2 where procedure 4 takes +1.
_PASSIVATED_VOC, _PASSIVATED_POWER = 0.72, 3.0
_LIMIT = 1 / np.sqrt(3)  # from the limit of a rectangular distribution to its u
_NEGLIGIBLE = 1e-9
_REACH = 1.25  # of a set's span
_TOO_CLOSE = 0.04  # as a singular value: curves within a fifth of the span show no bend


@dataclass(frozen=True, eq=False)
class Translation:
    """What was done to a curve, as plain estimates in SI units.

    Attributes:
        isc: What α and the irradiances give at the target.
        isc_is_on_curve: Whether the result is the curve's Isc, and not `isc` itself.
        alpha: Relative.
        conductance: −dI/dV of the measured curve's flat part.
        rs_at: The temperature at which `rs` was found.
        rs_taken_at: The one that the procedure took it to be found at.
        miss_at_zero: How far Voc(0 K) is from what procedure 4 takes, in V, if data show it.
        lit, warmed: The sets of curves for Rs and for κ, if any.
    """

    procedure: Procedure
    step: Step
    found: IVParameters
    isc: float
    isc_is_on_curve: bool
    alpha: float
    conductance: float
    rs: float
    rs_at: float
    rs_taken_at: float
    kappa: float
    cells: int
    miss_at_zero: float | None
    lit: CurveSet | None
    warmed: CurveSet | None

    def __getitem__(self, key: str) -> float:
        """A translated parameter, or a usual value where the curve does not give it."""
        known = {k: float(nominal(value.m)) for k, value in self.found.quantities.items()}
        vmp = known.get("vmp", _USUAL_KNEE * known.get("voc", 1.0))
        return ({"vmp": vmp, "voc": vmp / _USUAL_KNEE, "imp": self.isc} | known)[key]

    @property
    def rise(self) -> float:
        return float(self.step.t2 - self.step.t1)

    @cached_property
    def disagreement(self) -> dict[str, list[Errors]]:
        """For each set by its symbol, how each curve misses the anchor when it is translated."""
        sets = (curves for curves in (self.lit, self.warmed) if curves is not None)
        how = self.procedure, self.rs, self.kappa, self.cells, self.isc_is_on_curve
        return {each.symbol: each.misses(*how) for each in sets}

    def distance(self, ratio: float) -> float:
        """What the error of a step to `ratio` times the irradiance is in proportion to."""
        return float(np.log(ratio)) if self.procedure == 2 else 1 - 1 / ratio


def with_own_error(done: Translation, stated: MethodErrors | None) -> IVParameters:
    """The translated parameters, each with the user's rows for this error or else with ours.

    The user's rows on Isc, Voc, Pmax and Vmp also reach Imp and FF, as their ratios, unless
    those have rows of the user's themselves. Our rows do not: each is the whole of its result's.
    """
    stated, found = stated or {}, done.found
    ours = _estimates(done)

    def finished(key: str, value: Quantity) -> Quantity:
        return with_method_error(value, key, stated, lambda: ours.get(key, []))

    plain = {key: getattr(found, key) for key in ("isc", "voc", "pmax", "vmp")}
    own = {key: None if value is None else finished(key, value) for key, value in plain.items()}
    by_user = IVParameters(*(own[key] if key in stated else plain[key] for key in plain))
    ratios: dict[str, Quantity] = {
        key: finished(key, (found if key in stated else by_user).quantities[key])
        for key in ("imp", "ff")
        if key in found.quantities
    }
    return IVParameters(own["isc"], own["voc"], own["pmax"], own["vmp"], ratios)


def _estimates(done: Translation) -> dict[str, list[Estimate]]:
    travel = done.distance(float(done.step.g2 / done.step.g1))
    parts, sources, shows_ff = [_of_both_steps(done)], [], True
    if abs(travel) > _NEGLIGIBLE:
        seen = {}
        if done.lit is not None:
            isc = done.lit.values("isc")
            travels = [done.distance(ratio) for ratio in isc[done.lit.anchor] / isc]
            seen = _seen(done, done.lit, travels, travel)
            parts += _light_beside_the_set(done, done.lit, travel)
        parts.append(_combined(_typical_of_light(done, travel)) | seen)
        sources.append(_source("irradiance", "rs_curves", bool(seen)))
        shows_ff = "ff" in seen
    if abs(done.rise) > _NEGLIGIBLE:
        seen = {}
        if done.warmed is not None:
            kelvins = nominal(done.warmed.temperature)
            seen = _seen(done, done.warmed, kelvins[done.warmed.anchor] - kelvins, done.rise)
            parts += _heat_beside_the_set(done, done.warmed)
        parts.append(_combined(_typical_of_heat(done)) | seen)
        if done.procedure != 4:  # the curves' own Voc stood for β, so they do not show this
            parts += _of_beta(done)
        sources.append(_source("temperature", "kappa_curves", bool(seen)))
        shows_ff = "ff" in seen  # this step moves the voltage most, and with it Isc
        if done.procedure == 4 and not seen:
            sources.append(
                "The error of Voc(T) is estimated from `beta`, or less well from `rs_curves`, if "
                "one of them is given."
            )
    if not sources:
        return {}
    parts += _of_isc(done, travel, ("isc",) if shows_ff else ("isc", "ff", "imp"))
    name = f"error of procedure {done.procedure}"
    advice = (
        f"The effects {name!r} estimate the error of its equations. {' '.join(sources)} Measure "
        "nearer to the target to make them smaller. To state your own estimate for a result, add a "
        'budget entry on "method.pmax", or on isc, voc, ff, vmp or imp there.'
    )
    return {
        key: [Estimate(Effect(f"{name}, {SYMBOLS[key]}", with_unit(100 * size, "%")), advice)]
        for key, size in _combined(parts).items()
    }


def _source(condition: str, key: str, is_seen: bool) -> str:
    if is_seen:
        return f"For the step in {condition}, it is what `{key}` show."
    return f"For the step in {condition}, it is a typical size; `{key}` would show this device's."


def _combined(parts: list[Errors]) -> Errors:
    return {key: float(np.linalg.norm([part.get(key, 0.0) for part in parts])) for key in SYMBOLS}


def _seen(done: Translation, curves: CurveSet, travels: Iterable[float], travel: float) -> Errors:
    """The error at this distance, from the errors of the set's curves at theirs.

    It is their mean size for each unit of distance, or else a parabola's value, if that is more:
    Rs and κ are chosen so that the furthest curve agrees, which leaves an error in between.
    """
    errors, seen = done.disagreement[curves.symbol], {}
    for key in SYMBOLS:
        pairs = [(each[key], x) for each, x in zip(errors, travels, strict=True) if key in each]
        missed, went = np.reshape(pairs, (-1, 2)).T
        if (span := np.abs(went).max(initial=0.0)) > _NEGLIGIBLE:
            design = np.column_stack([went / span, (went / span) ** 2])
            slope, bend = np.linalg.lstsq(design, missed, rcond=_TOO_CLOSE)[0]
            # A bend that is followed far beyond the set would only magnify its noise.
            curved = abs(slope + bend * np.clip(travel / span, -_REACH, _REACH)) / span
            seen[key] = float(max(np.linalg.norm(missed) / np.linalg.norm(went), curved) * travel)
    return seen


def _dimming(done: Translation, curves: CurveSet) -> float:
    """How far the target's irradiance is below that of the set's anchor, as a part of it."""
    return float(1 - done.isc / curves.values("isc")[curves.anchor])


def _light_beside_the_set(done: Translation, lit: CurveSet, travel: float) -> list[Errors]:
    """Rs makes up for the shunt's error at the set's current, and for less of it at a lower one."""
    travel *= _dimming(done, lit)
    typical = _combined(_typical_of_light(done, travel))["pmax"]
    parts = [dict.fromkeys(("pmax", "ff", "imp"), typical)]
    if done.procedure == 2:  # B₁ grows in weak light, as a second diode and the shunt take over
        by_shunt = DIODE_SLOPE * done.conductance * done["voc"] / done["imp"]
        parts.append(_shift(done, np.hypot(_DIODE_ERROR, by_shunt) * travel * done["voc"]))
    return parts


def _heat_beside_the_set(done: Translation, warmed: CurveSet) -> list[Errors]:
    """κ·I stands for the diode's knee, which softens with T by the same voltage at any current."""
    dimming = _dimming(done, warmed)
    warming, by_isc = dimming * done.rise / float(done.step.t1), done["isc"] / done.isc - 1
    knee = (done["voc"] - done["vmp"] - done.rs * done["imp"]) / done["vmp"]
    by_shunt = done.conductance * done["voc"] / done["imp"]
    parts = [_at_knee(by_shunt * warming), dict.fromkeys(("ff", "imp"), by_isc * dimming)]
    return parts if done.procedure == 4 else [*parts, _at_knee(knee * warming)]


def _of_beta(done: Translation) -> list[Errors]:
    """One β stands for a Voc(T) that bends, and whose slope follows the irradiance."""
    step, voc = done.step, done["voc"]
    off_centre = np.hypot(step.t1 + step.t2 - 2 * _CENTRE_OF_BETA, 2 * _SPREAD_OF_CENTRE)
    parts = [_shift(done, _BEND_OF_VOC * done.rise * off_centre * voc)]
    if done.procedure == 1:  # it needs β at G₂, and is most often given that at 1000 W/m²
        change = DIODE_SLOPE * np.log(step.g2 / BASE_IRRADIANCE) * voc / BASE
        parts.append(_shift(done, _LIMIT * change * done.rise))
    return parts


def _shift(done: Translation, volts: float) -> Errors:
    """The whole curve lies at a wrong voltage."""
    voc, vmp = volts / done["voc"], volts / done["vmp"]
    return {"voc": voc, "pmax": vmp, "vmp": vmp, "ff": vmp - voc}


def _at_knee(part: float) -> Errors:
    """The curve is right at both ends, and wrong by this part at its maximum of power."""
    return {"pmax": part, "ff": part, "vmp": part, "imp": part / 2}


def _of_isc(done: Translation, travel: float, keys: tuple[str, ...]) -> list[Errors]:
    """A shift of voltage moves Isc along the shunt's slope, although the true Isc stays.

    And Isc is short of the photocurrent by Rs/Rsh, so it is not quite in proportion to the
    irradiance if the shunt follows the light.
    """
    missed, bent = done["isc"] / done.isc - 1, _LIMIT * done.rs * done.conductance * travel
    return [dict.fromkeys(keys, error) for error in (missed, bent)]


def _of_both_steps(done: Translation) -> Errors:
    """Rs is needed at T₁. It is taken to follow T to a power from 0 (fixed) to 2 (doped Si)."""
    step, t1 = done.step, float(done.step.t1)
    applied = done.kappa * (t1 - done.rs_taken_at) if done.procedure == 2 else 0.0
    likely = done.rs * (t1 - done.rs_at) / BASE
    volts = np.hypot(applied - likely, _LIMIT * likely) * done["isc"] * (1 - step.g1 / step.g2)
    return _at_knee(volts / done["vmp"]) if done.procedure == 2 else _shift(done, volts)


def _typical_of_light(done: Translation, travel: float) -> list[Errors]:
    """Procedures 1 and 4 take the shunt as fixed, and 2 as following the light. Either occurs."""
    shunted = _LIMIT * done.conductance * done["voc"] / done["isc"] * travel
    parts = [_at_knee(shunted), _at_knee(_DIODE_ERROR * travel)]
    if done.procedure != 2:
        # An Rs that makes Pmax agree moves the error to Voc. Procedure 2 has B₁ for its Voc.
        parts += [{"voc": shunted, "vmp": shunted}, {"voc": _DIODE_ERROR * travel}]
    return parts


def _typical_of_heat(done: Translation) -> list[Errors]:
    vmp, voc, t1 = done["vmp"], done["voc"], float(done.step.t1)
    warming = done.rise / t1
    # What the procedure cannot know of the knee: the power of T that Rs follows, as above, and
    # the shunt's current, which it moves with the voltage. Voc changes by about itself over T.
    by_rs = done.rs * done["imp"] / vmp * warming
    by_shunt = done.conductance * voc / done["imp"] * warming
    # β holds the gain of Isc, which a shift of the current then adds again.
    twice = 0.0 if done.procedure == 2 else DIODE_SLOPE * done.alpha * done.rise
    parts = [{"voc": twice, "ff": twice}]
    if done.procedure == 4:
        at_zero = SILICON_SPREAD * done.cells if done.miss_at_zero is None else done.miss_at_zero
        moved = _at_knee(by_shunt * done.cells * SILICON_VOLTAGE / voc / 2)
        each = voc / done.cells
        at_base = SILICON_VOLTAGE + (each - SILICON_VOLTAGE) * BASE / float(done.step.t2)
        by_rs *= _LIMIT * (_PASSIVATED_POWER if at_base > _PASSIVATED_VOC else 1.0)
        return [*parts, _shift(done, at_zero * warming), _at_knee(by_rs), moved]
    # The gap from Vmp to Voc grows in proportion to T. A κ that is far from that shows an error.
    departure = (done.kappa * done["imp"] * done.rise - (voc - vmp) * warming) / vmp
    unexplained = np.sqrt(max(departure**2 - (abs(by_rs) + abs(by_shunt)) ** 2, 0.0))
    return [*parts, _at_knee(unexplained), {"vmp": by_shunt, "imp": by_shunt}]
