"""Setting the lamps of a simulator (Meusel et al., Progress in Photovoltaics 10, 2002)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, collect_notices, located, suggestion
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect, listed
from metrotc.gum.quantities import QuantityLike, exact
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.multijunction.junction import Junction
from metrotc.spectral.coverage import require_covered
from metrotc.spectral.currents import integral_at, nominal_curves
from metrotc.spectral.grids import union
from metrotc.spectral.integrals import trapezoid_widths
from metrotc.spectral.reference import SpectrumLike, as_spectrum
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

_SET = "the lamps as set"
_REACHED = 1e-6  # of a junction's current
_ALIKE = 1e-4  # the smallest singular value over the largest; no spectrum is known that well
_WEIGHT = 1e5  # of the junctions' equations against the fit of the spectrum, which makes them hold


@dataclass(frozen=True, eq=False)
class Setting:
    """The factors that would give each junction its current, and the light of their estimates."""

    factors: dict[str, Magnitude]
    spectrum: Spectrum


def set_lamps(
    junctions: Sequence[Junction],
    sources: Mapping[str, SpectrumLike],
    temperature: Quantity | None,
    maximum: Mapping[str, QuantityLike],
    effects: Mapping[str, Effect | Sequence[Effect]],
) -> Setting:
    """Solve Σ_k A_k·J[Q_i(T), e_k] = J[Q_i(T_0), E_0], with 0 ≤ A_k ≤ its maximum.

    Where more lamps than junctions leave a choice, Σ_k A_k·e_k is brought nearest to E_0.
    """
    names = list(sources)
    for name in {*maximum, *effects} - {*names}:
        raise InputError(f"there is no lamp {name!r}. {suggestion(name, names)}")
    if len(names) < len(junctions):
        raise InputError(
            f"{len(junctions)} junctions need as many lamps or channels to be set, and not "
            f"{len(names)}. Give a light that is already set as the source."
        )
    highest = np.array([_highest(name, maximum.get(name)) for name in names])
    nm, lamps = _on_one_grid(junctions, sources)

    def light(irradiance: Magnitude) -> Spectrum:
        return Spectrum(with_unit(nm, "nm"), with_unit(irradiance, SPECTRAL_IRRADIANCE), name=_SET)

    def ratios(factors: Array) -> Magnitude:
        return np.stack([each.ratio(light(factors @ lamps), temperature) for each in junctions])

    with collect_notices():  # the caller's ratios under the final light say the same
        at = (junctions[0].base if temperature is None else temperature).m
        parts = np.stack(
            [np.stack([integral_at(j.response, light(e), at) for e in lamps]) for j in junctions]
        )
        matrix = parts * (ratios(np.ones(len(names))) / np.sum(parts, axis=1))[:, None]
        best = _best_factors(junctions, names, nm, nominal(lamps), nominal(matrix), highest)
        # The least change of the lamps that are not at a limit, which makes each ratio one.
        steps = nominal(matrix).T * ((best > 0) & (best < highest))[:, None]
        if np.linalg.matrix_rank(steps) < len(junctions):
            steps = nominal(matrix).T
        factors = best + steps @ np.linalg.solve(matrix @ steps, 1 - ratios(best))
    reached = [
        add_errors(np.asarray(factor), "", listed(effects.get(name, [])))
        for name, factor in zip(names, nominal(factors), strict=True)
    ]
    return Setting(dict(zip(names, factors, strict=True)), light(np.stack(reached) @ lamps))


def _highest(name: str, given: QuantityLike | None) -> float:
    value = np.inf if given is None else float(exact(given, "", f"the maximum of {name}"))
    if not value > 0:
        raise InputError(f"the maximum of {name} must be positive.")
    return value


def _on_one_grid(
    junctions: Sequence[Junction], sources: Mapping[str, SpectrumLike]
) -> tuple[Array, Magnitude]:
    """The wavelengths that all lamps cover, and each lamp's irradiance there."""
    lamps = []
    for name, given in sources.items():
        with located(f"lamp {name}"):
            lamps.append(lamp := as_spectrum(given))
            for each in junctions:
                qe = nominal_curves(each.response).mean(axis=0)
                whose = f"the {each.name} junction"
                require_covered(each.response.wavelength.m, qe, whose, lamp, each.target)
            if not nominal(lamp.total().m) > 0:
                raise InputError("its spectrum has no irradiance above zero.")
    grids = [lamp.wavelength.m for lamp in lamps]
    nm = union(grids)
    nm = nm[(nm >= max(grid[0] for grid in grids)) & (nm <= min(grid[-1] for grid in grids))]
    return nm, np.stack([np.interp(nm, each.wavelength.m, each.irradiance.m) for each in lamps])


def _best_factors(
    junctions: Sequence[Junction],
    names: Sequence[str],
    nm: Array,
    lamps: Array,
    matrix: Array,
    highest: Array,
) -> Array:
    from scipy.optimize import lsq_linear

    size = np.sqrt(lamps**2 @ trapezoid_widths(nm))
    size = size * np.abs(matrix / size).max()  # so that no lamp's own scale matters

    def within_limits(equations: Array, wanted: Array) -> Array:
        found = lsq_linear(
            equations / size, wanted, (0, highest * size), "bvls", 1e-14, max_iter=999
        )
        at_a_limit = [found.active_mask < 0, found.active_mask > 0]
        return np.select(at_a_limit, [0.0, highest], found.x / size)

    spread = np.linalg.svd(matrix / size, compute_uv=False)
    if spread[-1] < _ALIKE * spread[0]:
        raise InputError(
            f"the lamps {', '.join(names)} are too alike to set each junction's current on its "
            "own. Check that each has its own spectrum."
        )
    ones, first = np.ones(len(junctions)), junctions[0]
    nearest = within_limits(matrix, ones)
    if np.abs(matrix @ nearest - 1).max() > _REACHED:
        needed = np.linalg.lstsq(matrix / size, ones)[0] / size
        faults = [
            f"{name} would need a factor of {factor:.3g}, which is "
            + ("negative" if factor < 0 else f"above its maximum of {top:g}")
            for name, factor, top in zip(names, needed, highest, strict=True)
            if not 0 <= factor <= top
        ]
        setting = ", ".join(f"{name} {x:.4g}" for name, x in zip(names, nearest, strict=True))
        ratios = (f"{j.name} {x:.4f}" for j, x in zip(junctions, matrix @ nearest, strict=True))
        raise InputError(
            f"these lamps cannot reach {first.target.name}: {'; '.join(faults)}. The nearest "
            f"setting, {setting}, gives the current ratios {', '.join(ratios)}. Change a filter, "
            "or add a lamp of another colour."
        )
    target, root = first.target, np.sqrt(trapezoid_widths(nm))
    goal = root * np.interp(nm, target.wavelength.m, nominal(target.irradiance.m), 0.0, 0.0)
    goal = goal * nominal(first.irradiance.m) / nominal(target.total_irradiance.m)
    weight = _WEIGHT * np.linalg.norm(goal)
    return within_limits(
        np.vstack([weight * matrix, (lamps * root).T]), np.concatenate([weight * ones, goal])
    )
