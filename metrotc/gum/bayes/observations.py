"""A user's own model, held against observations. Its effects are the priors."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, located
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import size_scale
from metrotc.gum.bayes.chain import Diagnostics, Run, run_chain, walkers_for
from metrotc.gum.bayes.rewiring import Rewiring
from metrotc.gum.bayes.standard_priors import errors_from_normal, scale_from_normal, unknowns_of
from metrotc.gum.model import Model
from metrotc.gum.montecarlo.replay import Replay
from metrotc.gum.quantities import QuantityLike, magnitude, require_finite, split
from metrotc.gum.sizes import is_relative
from metrotc.gum.uncertain import Magnitude, nominal

_MOST_UNKNOWNS = 40
_TRIAL_POINTS = 4000


class Observation:
    """Data, and what a model says they should be.

    The likelihood is normal. Its covariance comes from the normal and t effects that act on
    `observed` alone, and from `u`. Every other effect is an unknown, with its stated distribution
    as the prior.

    Args:
        model: Ordinary arithmetic on `measured` quantities; a scalar, or of the data's shape.
        observed: The data: plain, or `measured` with the effects that make them scatter.
        u: The standard deviation of further independent noise on each point. As in an `Effect`, it
            is relative to the observed values in "%" or "ppm". It may be uncertain, and is then
            inferred too.
    """

    def __init__(
        self, model: QuantityLike, observed: QuantityLike, u: QuantityLike | None = None
    ) -> None:
        self._observed, unit = split(observed)
        with located("observed"):
            require_finite(self._observed)
        self._model = magnitude(model, unit, "model")
        with located("u"):
            self._u, own = split(0.0 if u is None else u)
        for name, part in (("model", self._model), ("u", self._u)):
            if np.shape(part) not in ((), self._observed.shape):
                raise InputError(
                    f"`{name}` has the shape {part.shape}, but `observed` has "
                    f"{self._observed.shape}. Give one value, or one for each point."
                )
        self._has_u = u is not None
        if self._has_u:
            with located("u"):
                self._u = self._u * np.abs(size_scale(own, nominal(self._observed), unit))
                if not (nominal(self._u) > 0).all():
                    of_zero = (
                        (" A percentage of a reading of 0 is zero.") if is_relative(own) else ""
                    )
                    raise InputError(f"a standard deviation must be positive.{of_zero}")


@dataclass(frozen=True)
class Observed:
    """The chain of each unknown effect's standardised errors: (steps, walkers, errors)."""

    model: Model
    errors: dict[str, Array]
    diagnostics: Diagnostics


def learn_from_observations(
    results: Sequence[Magnitude], observations: Sequence[Observation], seed: int, run: Run
) -> Observed:
    """Returns what a chain learns of the effects from the caller's own observations."""
    density = _Density(results, observations)
    rng = np.random.default_rng([seed, 1])
    trials = rng.standard_normal((_TRIAL_POINTS, density.unknowns))
    densities = np.concatenate([density.log(part) for part in np.array_split(trials, 50)])
    best = np.argsort(-densities, kind="stable")[: walkers_for(density.unknowns)]
    if not np.isfinite(densities[best]).all():
        raise InputError("the model is not finite for nearly all draws of its priors. Check them.")
    chain, diagnostics = run_chain(density.log, trials[best], rng, run)
    errors = density.errors(chain.reshape(-1, density.unknowns))
    chains = {key: z.reshape(*chain.shape[:2], -1) for key, z in errors.items()}
    return Observed(density.model, chains, diagnostics)


class _Density:
    """The posterior of standard normal numbers, from which every unknown error is made."""

    def __init__(self, results: Sequence[Magnitude], observations: Sequence[Observation]) -> None:
        data = [np.ravel(own._observed) for own in observations]
        misses = [np.ravel(own._observed - own._model) for own in observations]
        noises = [np.ravel(own._u) for own in observations]
        self.model = Model([*results, *misses, *noises])
        elsewhere = Model([*results, *noises, *(own._model for own in observations)]).sources
        on_data = [Model([points]) for points in data]
        uses = Counter(key for own in on_data for key in own.sources)
        sources = {k: s for k, s in Model([*misses, *noises]).sources.items() if s.cause.u}
        scattering = {
            key
            for key, source in sources.items()
            if uses[key] == 1 and key not in elsewhere
            if source.cause.distribution in ("normal", "t")
        }
        self._covariances = [
            {key: own.covariance(points, {key}) for key in own.sources if key in scattering}
            for own, points in zip(on_data, data, strict=True)
        ]
        for number, own in enumerate(observations):
            _check_scatter(own, self._covariances[number], number)
        self._slices, self.unknowns = {}, 0
        for key, source in sources.items():
            is_t = source.cause.is_student
            count = is_t if key in scattering else unknowns_of(self.model.sources[key])
            self._slices[key] = slice(self.unknowns, self.unknowns + count)
            self.unknowns += count
        self._sampled = [key for key in sources if key not in scattering]
        if not self._sampled:
            raise InputError("the model has no unknown. Make its priors with `measured`.")
        if self.unknowns > _MOST_UNKNOWNS:
            largest = max(self._sampled, key=lambda key: sources[key].size)
            raise InputError(
                f"the model has {self.unknowns} unknown errors, most of them from "
                f"{sources[largest].cause.name!r}, and MCMC samples up to {_MOST_UNKNOWNS}. Put "
                "normal noise on the observed data, where it needs no sampling."
            )
        rewiring = Rewiring(self.model)
        for key in self._sampled:
            rewiring.set_errors(key, np.zeros((0, self.model.sources[key].size)))
        self._replay = Replay(rewiring.applied_to(misses + noises), only=(), given=rewiring.given)
        self._idle = np.random.default_rng(0)  # a replay wants one, but every error is given

    def errors(self, points: Array) -> dict[str, Array]:
        return {
            key: errors_from_normal(self.model.sources[key], points[:, self._slices[key]])
            for key in self._sampled
        }

    def log(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            values = self._replay.run(self._idle, len(points), list(self.errors(points).values()))
            total = -(points**2).sum(axis=1) / 2
            for number, covariances in enumerate(self._covariances):
                miss, u = values[number], values[number + len(self._covariances)]
                scaled = [(self._scale(key, points), part) for key, part in covariances.items()]
                total += _log_normal(miss, u, scaled)
        return np.where(np.isfinite(total), total, -np.inf)

    def _scale(self, key: str, points: Array) -> Array:
        return scale_from_normal(self.model.sources[key].cause, points[:, self._slices[key]])


def _log_normal(miss: Array, u: Array, scaled: list[tuple[Array, Array]]) -> Array:
    """The normal log density of each row, with the covariance u² + Σ scale²·matrix."""
    variance = u**2 + sum(scale**2 * np.diag(matrix) for scale, matrix in scaled) + 0 * miss
    # A prior may reach below zero, where no standard deviation lies.
    possible = np.asarray(((u >= 0) & np.isfinite(variance) & (variance > 0)).all(axis=1))
    if all(np.count_nonzero(m) == np.count_nonzero(np.diag(m)) for _, m in scaled):
        total = (miss**2 / variance + np.log(variance)).sum(axis=1)
    else:
        covariance = sum(s[..., None] ** 2 * (m - np.diag(np.diag(m))) for s, m in scaled)
        identity = np.eye(miss.shape[1])
        covariance = covariance + (1 + 1e-12) * variance[..., None] * identity
        root = np.linalg.cholesky(np.where(possible[:, None, None], covariance, identity))
        whitened = np.linalg.solve(root, miss[..., None])[..., 0]
        total = (whitened**2 + 2 * np.log(np.diagonal(root, axis1=1, axis2=2))).sum(axis=1)
    return np.where(possible, -total / 2, -np.inf)


def _check_scatter(observation: Observation, covariances: dict[str, Array], number: int) -> None:
    if observation._has_u:
        return
    if covariances:
        total = np.sum(list(covariances.values()), axis=0)
        u = np.sqrt(np.diag(total))
        if u.all() and np.linalg.eigvalsh(total / u / u[:, None])[0] > 1e-10:
            return
    raise InputError(
        f"observation {number + 1} does not say how its points scatter. Give `u`, or put a normal "
        "or t effect on `observed` that varies by reading and acts on nothing else."
    )
