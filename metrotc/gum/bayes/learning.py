"""Inference on the fits behind some results: the sizes of their errors, then the errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, note, suggestion, warn
from metrotc.gum.arrays import Array
from metrotc.gum.bayes.chain import Diagnostics, Run, run_chain, walkers_for
from metrotc.gum.bayes.components import Component, Hierarchy
from metrotc.gum.bayes.few_lines import few_lines
from metrotc.gum.bayes.fits import FoundFit, fits_behind
from metrotc.gum.bayes.proposals import exchange
from metrotc.gum.bayes.settings import Settings
from metrotc.gum.bayes.spectrum import spectrum_of_lines
from metrotc.gum.bayes.stated import Reach, by_name, reaches_of, side_by_side
from metrotc.gum.model import Model
from metrotc.gum.uncertain import Magnitude

_MOST_SEPARATE_LINES, _MOST_SIZES = 8, 24


@dataclass(frozen=True, eq=False)
class Learnt:
    """The posterior of fits through the same readings. Chains start with (steps, walkers).

    Attributes:
        sizes: The chain of every component's size, along the last axis.
        errors: The chain of each component's errors; None where those are not followed.
    """

    fits: Sequence[FoundFit]
    hierarchy: Hierarchy
    sizes: Array
    errors: Sequence[Array | None]
    diagnostics: Diagnostics

    def own(self) -> list[tuple[Component, Array, Array | None]]:
        """Each component that no earlier fit has drawn, with the chains of its size and errors."""
        every = zip(
            self.hierarchy.components, np.moveaxis(self.sizes, -1, 0), self.errors, strict=True
        )
        return [entry for entry in every if entry[0].known is None]

    def named_sizes(self) -> list[tuple[Component, Array]]:
        """The sizes as they are reported: a line's unstated noise includes what it shares."""
        noises = [(c.across, size) for c, size, _ in self.own() if c.across is not None]
        found = []
        for component, size, _ in self.own():
            if component.across is not None:
                shares = [own * across[component.line] for across, own in noises]
                size = np.linalg.norm(shares, axis=0) / component.across[component.line]
            found.append((component, size))
        return found

    def x_corrections(self) -> Array | None:
        """Each reading's true x minus its estimate, from the errors that vary by reading."""
        parts = [z @ c.on_x.T for c, _, z in self.own() if c.on_x is not None and z is not None]
        return np.sum(parts, axis=0) if parts else None

    def scale_factors(self) -> Array | None:
        """Each curve as it was read, over what it should have been."""
        parts = [
            z @ c.on_scale.T for c, _, z in self.own() if c.on_scale is not None and z is not None
        ]
        return 1 / (1 + np.sum(parts, axis=0)) if parts else None


def learn_from_fits(
    results: Sequence[Magnitude], settings: Settings, seed: int, run: Run
) -> tuple[Model, list[Learnt]]:
    """A model that holds the results, and what each set of fits behind them has learnt."""
    fits = fits_behind(results)
    if any(len(fit.y) < 3 for fit in fits):
        note(
            "A line through two points has no residuals, so MCMC takes its budget as stated.",
            code="mcmc-fits-as-stated",
        )
    fits = [fit for fit in fits if len(fit.y) > 2]
    model = Model([*results, *(fit.departure for fit in fits)])
    groups = _groups(fits, [reaches_of(model, fit) for fit in fits])
    _check_names(settings, [reach for _, reaches in groups for reach in reaches.values()])
    known: dict[str, float] = {}
    learnt = []
    for number, (members, reaches) in enumerate(groups):
        hierarchy = _hierarchy(members, reaches, known, settings)
        if hierarchy is not None:
            learnt.append(
                _sampled(members, hierarchy, np.random.default_rng([seed, 1, number]), run)
            )
            for component, size, _ in learnt[-1].own():
                known |= dict.fromkeys(component.reaches, float(np.median(size)))
    return model, learnt


def _groups(
    fits: Sequence[FoundFit], reaches: Sequence[dict[str, Reach]]
) -> list[tuple[list[FoundFit], dict[str, Reach]]]:
    """Each spectrum alone, then the other fits, together where they share errors of readings."""
    spectra = [([fit], own) for fit, own in zip(fits, reaches, strict=True) if fit.is_spectrum]
    groups: list[list[int]] = []
    for new, fit in enumerate(fits):
        if not fit.is_spectrum:
            linked = [
                group
                for group in groups
                if len(fits[group[0]].y) == len(fit.y)
                and any(reaches[old].keys() & reaches[new].keys() for old in group)
            ]
            groups = [group for group in groups if group not in linked]
            groups.append(sorted([new, *(old for group in linked for old in group)]))
    members = [([fits[i] for i in group], [reaches[i] for i in group]) for group in sorted(groups)]
    return spectra + [(own, side_by_side(own, parts)) for own, parts in members]


def _hierarchy(
    fits: list[FoundFit], reaches: dict[str, Reach], known: Mapping[str, float], settings: Settings
) -> Hierarchy | None:
    lines = sum(fit.y.shape[1] for fit in fits)
    if len(by_name(reaches)) > _MOST_SIZES:
        warn(
            f"MCMC leaves a fit as its budget states it: more than {_MOST_SIZES} effects vary by "
            "reading. Give effects of one kind one name, and they share one size.",
            code="mcmc-fits-as-stated",
        )
    elif fits[0].is_spectrum:
        return spectrum_of_lines(fits[0], reaches, known, settings)
    elif lines > _MOST_SEPARATE_LINES:
        warn(
            f"MCMC leaves {lines} separate lines through the same readings as their budget states "
            f"them: it infers up to {_MOST_SEPARATE_LINES}, or a spectrum of any number.",
            code="mcmc-fits-as-stated",
        )
    else:
        return few_lines(fits, reaches, known, settings)
    return None


def _sampled(
    fits: list[FoundFit], hierarchy: Hierarchy, rng: np.random.Generator, run: Run
) -> Learnt:
    widths = hierarchy.widths
    scatter = (
        0.2 * np.minimum(widths, 1.0) * rng.normal(size=(walkers_for(widths.size), widths.size))
    )
    mode = hierarchy.mode()
    extra = exchange(hierarchy.information(mode))
    chain, diagnostics = run_chain(hierarchy.log_density, mode + scatter, rng, run, extra)
    sizes = hierarchy.sizes(chain)
    errors: list[Array | None] = [None] * sizes.shape[-1]
    if hierarchy.follows_errors:
        drawn = hierarchy.likelihood.draw_errors(sizes.reshape(-1, sizes.shape[-1]), rng)
        errors = [
            None if component.shapes is None else z.reshape(*sizes.shape[:2], -1)
            for component, z in zip(hierarchy.components, drawn, strict=True)
        ]
    return Learnt(fits, hierarchy, sizes, errors, diagnostics)


def _check_names(settings: Settings, reaches: Sequence[Reach]) -> None:
    names = list(dict.fromkeys(reach.source.cause.name for reach in reaches))
    for name in settings.priors:
        if name not in names:
            remedy = suggestion(name, names) if names else "There is none here: remove the prior."
            raise InputError(
                f"a prior names {name!r}, which is not an effect that varies between the readings "
                f"of a fit. {remedy}"
            )
