"""The Rs and κ of one translation: as given, from curves, or rough ones near the target."""

from contextlib import suppress
from dataclasses import dataclass

from metrotc.errors import InputError, located
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.quantities import QuantityLike, magnitude
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.iv import near_target
from metrotc.methods.iv.coefficients import needed
from metrotc.methods.iv.curve_sets import CurveSet
from metrotc.methods.iv.equations import BASE, Procedure, Step, resistance_unit
from metrotc.methods.iv.parameters import IVParameters
from metrotc.methods.iv.resistance import kappa_of, referred_to_base, rs_of, rs_of_one_curve
from metrotc.methods.iv.sweep import PowerCurve


@dataclass(frozen=True, eq=False)
class Resistances:
    """Rs and κ for the equations, and again as results where they were found from curves."""

    rs: Magnitude
    kappa: Magnitude
    found_rs: Quantity | None
    found_kappa: Quantity | None
    rs_temperature: Quantity | None
    estimated: tuple[str, ...]
    """The symbols of those that are only rough."""


def resistances(
    procedure: Procedure,
    curve: PowerCurve,
    measured: IVParameters,
    rs: QuantityLike | None,
    kappa: QuantityLike | None,
    lit: CurveSet | None,
    warmed: CurveSet | None,
    scatter: Scatter,
    step: Step,
    heated: bool,
    brightened: bool,
) -> Resistances:
    """Each is zero where it is neither given nor needed for the step."""
    ohm, found_rs, rs_at = resistance_unit(curve.unit), None, BASE
    is_near = near_target.is_near(step)
    if rs is None and lit is not None:
        with located("rs_curves"):
            found_rs, rs_at = rs_of(lit, procedure, scatter), lit.temperature[0]
    elif rs is None and procedure == 4:
        with suppress(*([] if brightened and not is_near else [InputError])):
            found_rs = rs_of_one_curve(curve, measured)
    matters = brightened or (procedure != 4 and (heated or warmed is not None))
    resistance, estimated = found_rs, []
    # κ from curves spans a wide step, for which a rough Rs will not do.
    finds_kappa = procedure != 4 and kappa is None and warmed is not None
    if found_rs is None and rs is None and matters and is_near and not finds_kappa:
        resistance = near_target.rough_rs(curve, measured)
        estimated += ["Rs"]
    if resistance is None:
        resistance = magnitude(needed("rs", rs, ohm, matters, procedure), ohm, "rs")

    found_kappa, slope = None, 0.0
    if finds_kappa and warmed is not None:
        with located("kappa_curves"):
            slope = found_kappa = kappa_of(warmed, resistance, rs_at, procedure, scatter)
    elif procedure != 4:
        if kappa is None and heated and near_target.is_near_in_temperature(step):
            rough = near_target.rough_kappa(curve, measured, step)
            kappa = None if rough is None else with_unit(rough, f"{ohm}/K")
            estimated += ["κ"]
        given = needed("kappa", kappa, f"{ohm}/K", heated, procedure)
        slope = magnitude(given, f"{ohm}/K", "kappa")
    holds_at = float(nominal(rs_at)) if found_rs is not None and lit and lit.is_stated else None
    if procedure == 2 and found_rs is not None and lit is not None:
        known = None if kappa is None and warmed is None else slope
        found_rs, holds_at = referred_to_base(found_rs, lit, known)
        resistance = found_rs
    return Resistances(
        resistance,
        slope,
        None if found_rs is None else with_unit(found_rs, ohm),
        None if found_kappa is None else with_unit(found_kappa, f"{ohm}/K"),
        None if holds_at is None else with_unit(holds_at, "K"),
        tuple(estimated),
    )
