"""A few results of very many readings, without the readings behind them."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.correlation import Independent
from metrotc.gum.identity import new_id
from metrotc.gum.model import Model
from metrotc.gum.terms import Cause, Input, Term
from metrotc.gum.uncertain import Magnitude, Uncertain, ancestry, nominal

MOST_READINGS = 5000
"""Beyond this, a model is too large to archive and too slow to replay."""
_MARK = "-condensed-"


def condensed(vector: Magnitude) -> Magnitude:
    """A vector with the same value and budget, but linear in its inputs.

    Scalar inputs keep their own models, and errors common to all readings keep their identity and
    distribution. An error that varies by reading becomes as few components as the vector has, and
    is from then on independent of the single readings, each of which had a negligible part in it.
    A small model comes back as it is, and so does one whose readings have a covariance.
    """
    nodes = ancestry([vector])
    if max((node.size for node in nodes), default=0) <= MOST_READINGS:
        return vector
    scalars = [node for node in nodes if not node.ndim]
    whole, model = Model([vector]), Model([vector], stop=scalars)
    count = vector.size
    result: Magnitude = np.zeros(count)
    common: list[Term] = []
    varying: dict[str, Array] = defaultdict(lambda: np.zeros((count, 1)))
    for node, adjoint in model.sweep(vector, range(count)):
        if not node.ndim:
            result = result + adjoint.dense(1)[:, 0] * (node - nominal(node))
        elif isinstance(node.operation, Input):
            for term in node.operation.terms:
                gains = adjoint.dense(node.size) * np.broadcast_to(term.pattern, node.shape).ravel()
                source = whole.sources[term.cause.id]
                if not term.axes:
                    common.append(Term(term.cause, gains.sum(axis=1), (), None))
                elif (
                    isinstance(source.structure, Independent)
                    and source.coordinates is None
                    and source.size == node.size
                    and len(source.uses) == len(model.sources[term.cause.id].uses)
                ):
                    ratio = term.cause.u / (source.cause.u or 1.0)
                    varying[term.cause.id] = varying[term.cause.id] + gains * ratio
                else:
                    return vector
    for key, gains in varying.items():
        factor = np.asarray(np.linalg.qr(gains.T, mode="r"))
        cause = replace(whole.sources[key].cause, id=f"{key}{_MARK}{new_id()}")
        term = Term(cause, np.ones(()), (0,), None)
        result = result + vecdot(factor.T, Uncertain(Input(np.zeros(len(factor)), (term,)), []))
    return result + Uncertain(Input(np.array(nominal(vector)), tuple(common)), [])


def stand_ins(result: Magnitude) -> dict[str, Cause]:
    """The condensed effects in a result, by the ids of the effects that they stand for."""
    sources = Model([result]).sources
    return {key.rpartition(_MARK)[0]: sources[key].cause for key in sources if _MARK in key}
