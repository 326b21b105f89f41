"""What straight lines between a scan's points can miss of a sharp edge.

A point on the steep part of a band edge changes much with temperature, and stands for a whole
step; a grid that passes the edge between two points hardly sees it move. The scan cannot show the
edge's true shape, but it shows the sharpest one that is possible: an exponential (Urbach) tail
that meets the plateau in a corner. The error of the integral for that shape is the limit.
An edge with no point on it shows neither its place nor its movement, so those have typical sizes.
"""

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.spectral.constants import RESPONSIVITY_PER_NM
from metrotc.spectral.spectra import AnyLight, plain_integrals

GRID_STARTS = 4
"""Each step is cut into this many parts, and each part starts a grid of its own."""

_FLOOR = 1e-3  # of the peak; below it a tail is mostly noise, and gives no current
_EV_NM = 1 / RESPONSIVITY_PER_NM
_GAP_PER_KELVIN = 3e-4  # eV/K, as a root mean square: GaAs has −4.5e-4, and perovskites +3e-4
_HIDING_STEP = 0.03  # eV; a real tail is 5 meV wide or more, so a smaller step has a point on it
_WINDOW_ENDS = 450.0  # nm; an edge below this is that of a window layer or of glass
_LEAST_EDGE = 0.2  # of the peak
_SUDDEN = 0.9  # one step's share of the change over three, above which an edge begins to hide


def sharpest_curves(nm: Array, curves: Array) -> tuple[Array, Array]:
    """A finer grid, and on it the sharpest curves through the points of each row of `curves`.

    In each step, ln Q continues the two neighbouring steps until they meet.
    """
    steps = np.diff(nm)[:, None]
    along = steps * np.arange(GRID_STARTS) / GRID_STARTS
    floor = _FLOOR * np.abs(curves).max() or 1.0
    logs = np.log(np.maximum(curves, 0) + floor)[..., None]
    left, right = logs[:, :-1], logs[:, 1:]
    slopes = np.pad((right - left) / steps, ((0, 0), (1, 1), (0, 0)), mode="edge")
    before, own, after = slopes[:, :-2], slopes[:, 1:-1], slopes[:, 2:]
    corner = np.minimum(
        left + np.maximum(before, own) * along, right - np.minimum(after, own) * (steps - along)
    )
    # Noise between two close points would else be continued into a peak across a wide step.
    corner = np.minimum(corner, np.maximum(left, right))
    fine = np.append(nm[:-1, None] + along, nm[-1])
    return fine, np.exp(np.hstack([corner.reshape(len(curves), -1), logs[:, -1]])) - floor


def grid_errors(nm: Array, curves: Array, light: AnyLight) -> Array:
    """How far J[Q, E] of each sharpest curve is from that of its points on this grid.

    Returns:
        Shape (curves, GRID_STARTS): for the grid as it is, and moved by parts of its step. One
        start alone may have no error by chance. `Spectra` add a first axis of readings.
    """
    fine, sharp = sharpest_curves(nm, curves)
    misses = []
    for start in range(GRID_STARTS):
        read = np.unique([0, *range(start, fine.size, GRID_STARTS), fine.size - 1])
        chords = np.array([np.interp(fine, fine[read], curve[read]) for curve in sharp])
        misses.append(sharp - chords)
    errors = plain_integrals(light, fine, np.stack(misses, axis=1).reshape(-1, fine.size))
    return errors.reshape(*errors.shape[:-1], len(curves), GRID_STARTS)


def hidden_edges(nm: Array, curve: Array) -> Array:
    """How far each step holds a whole band edge: up to the height of that edge, and mostly zero."""
    jump = np.abs(np.diff(curve))
    padded = np.pad(curve, 1, mode="edge")
    share = jump / np.maximum(np.abs(padded[3:] - padded[:-3]), np.finfo(float).eps)
    is_edge = (jump > _LEAST_EDGE * curve.max()) & (nm[:-1] > _WINDOW_ENDS)
    can_hide = -np.diff(_EV_NM / nm) > _HIDING_STEP
    return np.asarray(is_edge * can_hide * jump * np.clip((share - _SUDDEN) / (1 - _SUDDEN), 0, 1))


def hidden_edge_errors(nm: Array, heights: Array, light: AnyLight) -> Array:
    """The u of J[Q, E] from the place of such edges in their steps, and from a change of 1 K."""
    steps = np.diff(nm)
    shifts = np.stack([steps / np.sqrt(12), _GAP_PER_KELVIN * nm[:-1] * nm[1:] / _EV_NM])
    areas = heights * shifts / steps / 2  # half of each goes to either end of its step
    ends = np.pad(areas, ((0, 0), (0, 1))) + np.pad(areas, ((0, 0), (1, 0)))
    return plain_integrals(light, nm, ends)
