"""The local fits that give Isc, Voc and the maximum power point, as in ASTM E1036."""

from dataclasses import dataclass, replace

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.budget.coverage import effective_dof
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.methods.iv.local_fit import FEW_DOF, Basis, LocalFit, fit_nearby
from metrotc.methods.iv.noise import Noise, noise_about
from metrotc.methods.iv.sweep import PowerCurve

_VOC_REACH = 0.1  # Voc is extrapolated from a current of at most this part of Isc,
_ISC_REACH = 0.25  # and Isc from a voltage of at most this part of Vmp
_TRANSLATED_REACH = 0.5  # for both: a translation moves the ends of a curve away from the axes
_HOPELESS = 0.15  # a fit's relative uncertainty
_FLAT = 0.8  # of Vmp: up to here the diode takes so little that a simple function follows it
_STEEP = 0.92  # of Vmp: from here on the diode takes enough of the current to show its shape
_SHARP = 0.88  # Vmp/Voc, which only cells with a wide gap and little resistance exceed
_MOST_BY_SHUNT = 0.98  # of the current that a point has lost; the diode always takes some
_AT_ISC, _AT_VOC = (
    0.03,
    0.01,
)  # of Vmp and of Isc: a curve that comes this near has reached the axis
_ISC_WINDOW, _VOC_WINDOW = 0.2, 0.3  # of the same: the widest windows, which the fits then narrow
_COARSE_POINTS = (6, 12)  # in the steep part: enough for four terms, and too few to leave any out
_SHUNT_ALONE = 0.6  # of Vmp: up to here the slope is the shunt's


@dataclass(frozen=True, eq=False)
class Extracted:
    """A parameter with the curve's effects, and the sizes that its own budget rows will have."""

    value: Magnitude
    u: float
    dof: float
    half_difference: float = 0.0


def extract_pass(
    curve: PowerCurve, name: str, translated: bool, only_power: bool
) -> dict[str, Extracted]:
    """The parameters that a sweep in one direction reaches, by key; or only Pmax and Vmp."""
    curve = curve[np.argsort(nominal(curve.voltage), kind="stable")]
    v, smooth = nominal(curve.voltage), _smoothed(nominal(curve.current))
    knee = float(v[np.where(v > 0, v * smooth, -np.inf).argmax()])
    if v[0] > (_TRANSLATED_REACH if translated else _ISC_REACH) * knee:
        raise InputError(f"the curve starts at {v[0]:.3g} V, too far from 0 V to give Isc.")
    # The flat part of the curve has many points and little shape, so it shows the noise best.
    flat = (v > -_ISC_REACH * knee) & (v < _FLAT * knee)
    unshunted = smooth + leakage(curve) * v
    shape = _about_knee(v, 1 - unshunted / np.median(unshunted[np.argsort(np.abs(v))[:3]]), knee)
    noise = noise_about(shape(v[flat])[:, :5], nominal(curve.current)[flat])
    if only_power:
        return _maximum_power(curve, noise, shape, knee, None)

    found = {"isc": _short_circuit(curve, noise, knee, name)}
    isc = float(nominal(found["isc"].value))
    remaining = smooth / isc
    if remaining.min() <= (_TRANSLATED_REACH if translated else _VOC_REACH):
        found["voc"] = _open_circuit(curve, noise, remaining, isc, knee, name)
    found |= (maximum := _maximum_power(curve, noise, shape, knee, found.get("voc")))
    if "voc" in found:
        if not maximum:
            warn(
                f"{name} has no clear maximum of power, so it gives no Pmax. Check its points.",
                code="no-maximum",
            )
    else:
        lacking = "Voc" if maximum else "Voc and no Pmax"
        warn(
            f"{name} ends at {100 * remaining.min():.0f} % of Isc, so it gives no "
            f"{lacking}. Sweep to a higher voltage.",
            code="short-sweep",
        )
    return found


def _smoothed(values: Array) -> Array:
    """A running median, so that neither noise nor a spike decides where a window lies."""
    half = 1 + values.size // 200
    padded = np.pad(values, half, mode="edge")
    return np.asarray(np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1), 1))


def _powers(x: Array) -> Array:
    return np.vander(x, 4, increasing=True)


def _about_knee(v: Array, by_diode: Array, knee: float) -> Basis:
    """Polynomials in V, with and without the diode's exponential as a factor.

    A plain polynomial cannot follow a sharp knee between the points of a coarse sweep. Where the
    knee is soft, these five functions tend to the fourth-order polynomial of ASTM E1036.
    `by_diode` is the share of Isc that the diode takes.
    """
    ends = np.minimum(np.searchsorted(v, [0.94 * knee, 1.04 * knee]), v.size - 1)
    growth = np.diff(np.log(np.maximum(by_diode[ends], 1e-4)))[0] / (np.ptp(v[ends]) or 1.0)
    rate = float(np.clip(growth, 3 / knee, 50 / knee))

    def basis(voltage: Array) -> Array:
        x = rate * (voltage - knee)
        diode = np.exp(np.minimum(x, 50.0))
        return np.column_stack([x**0, x, x**2, diode, x * diode, x**2 * diode, x**3])

    return basis


def _value_at(fit: LocalFit, at: float) -> Extracted:
    value, (u, dof) = fit.gains(at)[0] @ fit.moved(), fit.uncertainty(at)
    if not u < _HOPELESS * nominal(value):
        raise InputError(
            "the points are too few or too scattered to follow an I-V curve. Check the columns, "
            "and look for faulty points."
        )
    return Extracted(value, u, dof)


def _short_circuit(curve: PowerCurve, noise: Noise, knee: float, name: str) -> Extracted:
    v = nominal(curve.voltage)
    if v[0] > _AT_ISC * knee:
        note(f"{name} does not reach 0 V, so Isc is extrapolated.", code="isc-extrapolated")
    count = int((np.abs(v) <= max(v[0], 0.0) + _ISC_WINDOW * knee).sum())
    nearest = np.argsort(np.abs(v), kind="stable")
    line = LocalFit(
        curve.voltage, curve.current, _powers, 2, np.ones(v.size), np.ones(v.size), noise
    )
    return _value_at(fit_nearby(line, nearest, count), 0.0)


def _open_circuit(
    curve: PowerCurve, noise: Noise, remaining: Array, isc: float, knee: float, name: str
) -> Extracted:
    """`remaining` is the smoothed I/Isc."""
    if remaining.min() > _AT_VOC:
        (warn if remaining.min() > _VOC_REACH else note)(
            f"{name} ends at {100 * remaining.min():.0f} % of Isc, so Voc is extrapolated.",
            code="voc-extrapolated",
        )
    v = nominal(curve.voltage)
    # Counting the points on either side finds the middle of a crossing that noise has spread out.
    first_beyond = int(np.clip((remaining > 0).sum(), 1, v.size - 1))
    around = slice(first_beyond - 1, first_beyond + 1)
    crossing = np.interp(0.0, -remaining[around], v[around])
    nearest = np.argsort(np.abs(v - crossing), kind="stable")
    count = int((np.abs(remaining) <= max(remaining.min(), 0.0) + _VOC_WINDOW).sum())
    current, steep = nominal(curve.current), np.flatnonzero(v >= _STEEP * knee)
    # A coarse sweep needs all of its steep part, in which the shunt and a second diode show.
    fewest, most_points = _COARSE_POINTS
    is_coarse = count < 3 + FEW_DOF and fewest <= np.unique(v[steep]).size <= most_points
    most = np.maximum(_MOST_BY_SHUNT * (isc - current), 0)
    by_shunt = np.clip(is_coarse * leakage(curve) * v, 0, most)
    rising = np.argsort(current, kind="stable")

    def basis(at: Array) -> Array:
        by_diode = 1 - (at + np.interp(at, current[rising], by_shunt[rising])) / isc
        bend = np.log(np.maximum(by_diode, 1e-6))
        return np.column_stack([np.ones(at.shape), at / isc, bend + at / isc, bend**2, bend**3])

    # Towards Isc the curve is flat, and a current says little about the voltage.
    weights = np.maximum(1 - (current + by_shunt) / isc, 1e-6)
    # Behind a sharp knee few points lie near zero current, and some must be spare to show noise.
    is_sharp = bool(knee > _SHARP * crossing)
    terms = 4 if is_coarse and not is_sharp else 3
    if is_sharp and np.unique(v[steep]).size > 12:
        count = max(count, 4 + FEW_DOF)
    diode = LocalFit(curve.current, curve.voltage, basis, terms, weights, 1 / weights, steep=True)
    # Noise of the current becomes an error of the voltage through the slope. Part of that is the
    # series resistance's, and the rest the diode's, which grows towards Isc.
    rough = replace(diode, terms=3)[nearest[: max(count, terms + 1)]]
    slope, at_half = np.abs(rough.curve(np.array([0.0, isc / 2]), 1))
    share = np.clip(at_half / slope - 1, 0.3, 1.0)
    diode = replace(
        diode, spread=slope * (1 - share + share / weights), noise=noise, sharp=is_sharp
    )
    if is_coarse:
        return _value_at(diode[steep[np.sort(np.argsort(np.abs(v[steep] - crossing))[:7])]], 0.0)
    return _value_at(fit_nearby(diode, nearest, count), 0.0)


def leakage(curve: PowerCurve) -> float:
    """The conductance −dI/dV of the curve's flat part, which the shunt gives."""
    v = nominal(curve.voltage)
    knee = v[np.where(v > 0, v * nominal(curve.current), -np.inf).argmax()]
    flat = (v > -_ISC_REACH * knee) & (v <= max(_SHUNT_ALONE * knee, np.unique(v[v > 0])[2]))
    return -float(np.polyfit(v[flat], nominal(curve.current)[flat], 1)[0])


def _maximum_power(
    curve: PowerCurve, noise: Noise, basis: Basis, knee: float, voc: Extracted | None
) -> dict[str, Extracted]:
    """Pmax and Vmp, if the sweep passes the maximum."""
    v = nominal(curve.voltage)
    if knee >= v[-1]:
        return {}
    # Power falls about twice as fast above the maximum as below it.
    distance = np.where(v > knee, 1.9 * (v - knee), knee - v)
    nearest = np.argsort(distance, kind="stable")
    spread = np.maximum(v, 0.01 * knee)
    power = LocalFit(
        curve.voltage, curve.voltage * curve.current, basis, 5, np.ones(v.size), spread, noise
    )
    for width in (0.18, 0.3, 0.5):  # noise can hide a broad maximum in a narrow window
        count = int((distance <= width * knee).sum())
        fit = fit_nearby(power, nearest, count)
        grid = np.linspace(nominal(fit.x).min(), nominal(fit.x).max(), 201)
        if 0 < (highest := int(fit.curve(grid).argmax())) < grid.size - 1:
            break
    else:
        return {}
    vmp = float(grid[highest])
    for _ in range(3):
        vmp -= float(fit.curve(vmp, 1)[0] / fit.curve(vmp, 2)[0])
    # One more of Newton's steps, on the uncertain points, carries their errors to Vmp.
    curvature = float(fit.curve(vmp, 2)[0])
    position = vmp - fit.gains(vmp, 1)[0] @ fit.moved() / curvature
    u, dof = fit.uncertainty(vmp, 1)
    pmax, place = _value_at(fit, vmp), Extracted(position, u / -curvature, dof)
    if fit.dof < FEW_DOF and voc is not None:
        # This window is too short to show noise of the voltage, which the one at Voc does.
        by_voltage = float(nominal(pmax.value)) / vmp * voc.u
        pmax = _with_more(pmax, by_voltage, voc.dof)
        gain = float(np.linalg.norm(fit.gains(vmp, 1))) / -curvature
        place = _with_more(place, gain * by_voltage, voc.dof)
    return {"pmax": pmax, "vmp": place}


def _with_more(found: Extracted, u: float, dof: float) -> Extracted:
    both = effective_dof([(found.u, found.dof), (u, dof)])
    return Extracted(found.value, float(np.hypot(found.u, u)), both)
