"""What a translation by IEC 60891 requires of its curves."""

from metrotc.errors import warn
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import ZERO_CELSIUS
from metrotc.methods.checks import Check
from metrotc.methods.iv.curve_sets import FEWEST_CURVES, CurveSet
from metrotc.methods.iv.equations import BASE, Procedure, Step
from metrotc.methods.iv.own_error import Translation
from metrotc.methods.iv.parameters import IVParameters

_FURTHEST_IRRADIANCE = 0.3
_AGREEMENT = 0.005  # of Pmax, between the translated curves of a set
_SURELY_WARMER = 10.0  # K; more than another specimen's Voc would suggest


def warn_if_far(step: Step, procedure: Procedure) -> None:
    if not _is_near(step):
        warn(
            f"The curve was measured at {100 * nominal(step.g1 / step.g2):.0f} % of the target "
            f"irradiance. Beyond ±30 %, the error of procedure {procedure} may exceed the budget.",
            code="far-from-target",
        )


def requirements(done: Translation) -> list[Check]:
    """The checks. Curves for Rs that are evidently not at the 25 °C assumed also give a warning."""
    if done.procedure == 2 and abs(done.rs_at - done.rs_taken_at) > _SURELY_WARMER:
        warn(
            "According to their Voc, the curves for Rs are at about "
            f"{done.rs_at - ZERO_CELSIUS:.0f} °C, but they are taken to be at 25 °C. State their "
            "temperature.",
            code="rs-temperature-unlikely",
        )
    share = f"{100 * done.step.g1 / done.step.g2:.0f} % of the target"
    checks = [Check("Irradiance within 30 % of the target", _is_near(done.step), share)]
    for curves in (done.lit, done.warmed if done.procedure != 4 else None):
        if curves is not None and (count := len(curves.sweeps)) > 1:
            name = f"Three or more curves for {curves.symbol}"
            checks.append(Check(name, count >= FEWEST_CURVES, f"{count} curves"))
            worst = max(abs(each.get("pmax", 0.0)) for each in done.disagreement[curves.symbol])
            name = f"Translated curves for {curves.symbol} agree within 0.5 % in Pmax"
            checks.append(Check(name, worst <= _AGREEMENT, f"within {100 * worst:.2f} %"))
    return checks


def apparent_temperature(
    lit: CurveSet | None, measured: IVParameters, step: Step, beta: Magnitude | None
) -> float:
    """That of the curves for Rs: as stated, or else as their Voc and the measured one suggest."""
    if lit is None or lit.is_stated or measured.voc is None or lit.found.voc is None:
        return BASE if lit is None else float(nominal(lit.temperature[0]))
    voc, t1 = float(nominal(measured.voc.m)), float(nominal(step.t1))
    alike = lit.voc_at(float(nominal(measured.isc.m)))
    # Without β: Voc(T) of most devices meets 0 K at about twice its value.
    slope = float(nominal(0.0 if beta is None else beta)) or -voc / t1
    return float(t1 + (alike - voc) / slope)


def _is_near(step: Step) -> bool:
    return bool(abs(nominal(step.g1 / step.g2) - 1) <= _FURTHEST_IRRADIANCE + 1e-9)
