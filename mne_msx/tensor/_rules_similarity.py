"""Rank rules that compare components, within a fit or between fits."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._support.checks import check_int, check_number, check_positive
from .._support.types import FloatArray
from ._decomposition import Decomposition
from ._fits import Choice, Fits, by_rank


def correlations(factor: FloatArray) -> FloatArray:
    """Correlate a factor's unit columns; a constant one correlates with nothing."""
    centred = factor - factor.mean(axis=0)
    norms = np.linalg.norm(centred, axis=0)
    centred /= np.where(norms > 1e-9, norms, np.inf)
    return centred.T @ centred


def redundancy(model: Decomposition) -> float:
    """Give the largest mean over the modes of two components' absolute correlation."""
    if not model.weights.all():  # a component of no use is redundant outright
        return 1.0
    mean = np.mean([np.abs(correlations(f)) for f in model.factors], axis=0)
    return float(np.triu(mean, 1).max())


def normo(fits: Fits, *, threshold: float = 0.7) -> Choice:
    """Take the rank before the first that has redundant components."""
    check_number("threshold", threshold, 0, 1)
    values = np.array([redundancy(model) for model in fits.up_to(fits.max_rank)])
    redundant = np.append(values > threshold, True)
    return Choice(int(redundant.argmax()), by_rank(redundancy=values))


def normo_binary(fits: Fits, *, threshold: float = 0.7) -> Choice:
    """Find by bisection a rank that is not redundant while the next one is."""
    check_number("threshold", threshold, 0, 1)
    values = np.full(fits.max_rank, np.nan)

    def redundant(rank: int) -> bool:
        values[rank - 1] = redundancy(fits[rank])
        return bool(values[rank - 1] > threshold)

    low, high = min(2, fits.max_rank), fits.max_rank
    while high - low > 1:
        middle = (low + high + 1) // 2
        low, high = (low, middle) if redundant(middle) else (middle, high)
    rank = 1 if redundant(low) else low if redundant(high) else high
    return Choice(rank, by_rank(redundancy=values))


def triplec(
    fits: Fits,
    *,
    eps: float = 0.5,
    min_samples: int = 2,
    min_share: float = 0.5,
    mode_weights: Sequence[float] | None = None,
) -> Choice:
    """Cluster the components of all fits from rank 2, and count the large clusters."""
    from sklearn.cluster import DBSCAN

    check_int("max_rank", fits.max_rank, 3)
    check_positive("eps", eps)
    check_int("min_samples", min_samples)
    check_number("min_share", min_share)
    n_modes = len(fits.problem.shape)
    emphasis = (
        np.ones(n_modes) if mode_weights is None else np.array(mode_weights, float)
    )
    if emphasis.shape != (n_modes,) or not (emphasis >= 0).all() or not emphasis.any():
        raise ValueError(
            f"mode_weights={mode_weights!r} must be {n_modes} numbers, one for each "
            "mode, none negative and not all zero."
        )
    models = fits.up_to(fits.max_rank)[1:]
    weights = np.concatenate([model.weights for model in models])
    alive = weights > 0
    pooled = [
        np.hstack([m.factors[n] for m in models])[:, alive] for n in range(n_modes)
    ]
    # The distance between two components' unit columns, laid end to end.
    squared = np.tensordot(emphasis, [2 - 2 * np.abs(f.T @ f) for f in pooled], 1)
    distances = np.sqrt(np.maximum(squared, 0))
    clusterer = DBSCAN(eps, min_samples=min_samples, metric="precomputed")
    labels = clusterer.fit_predict(distances)
    sizes = np.bincount(labels[labels >= 0])
    order = np.argsort(-sizes, kind="stable")
    shares = sizes[order] / len(models)
    dominant = order[shares > min_share]
    index = pd.RangeIndex(1, len(order) + 1, name="cluster")
    scores = pd.DataFrame({"share": shares, "dominant": shares > min_share}, index)
    if not len(dominant):
        return Choice(1, scores)
    centres = [
        np.array([_centre(factor[:, labels == label]) for label in dominant])
        for factor in pooled
    ]
    typical = np.array([np.median(weights[alive][labels == k]) for k in dominant])
    centres[0] *= typical[:, None] / fits.problem.norm
    clusters = fits.problem.finish([centres[n] for n in fits.problem.order])
    return Choice(len(dominant), scores, clusters=clusters)


def _centre(columns: FloatArray) -> FloatArray:
    """Average unit columns, with the sign of the first."""
    total = columns @ np.where(columns[:, 0] @ columns < 0, -1, 1)
    return total / np.linalg.norm(total)
