"""Scores that need the distance between every two samples."""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._log import progress
from .._maps import blocks
from .._typing import FloatArray
from ._inputs import unit_clusters

_SIDE = 320  # of a block of correlations, which then stays in the processor's cache


class PairScores(NamedTuple):
    """The two scores that one pass over all pairs gives."""

    silhouette: float
    dunn: float


def silhouette(
    X: ArrayLike,
    labels: ArrayLike,
    *,
    ignore_polarity: bool = True,
    center: bool = True,
) -> float:
    """Compute the mean silhouette, ``(b - a) / max(a, b)``. Higher is better.

    ``a`` is a sample's mean distance to the rest of its cluster, and ``b`` that to the
    nearest other cluster. Time grows with the square of the samples; memory does not.

    Parameters
    ----------
    X : array, shape (n_samples, n_channels)
        The samples. Flat ones are left out.
    labels : array of int, shape (n_samples,)
        Their clusters. Samples labelled −1 are left out.
    ignore_polarity : bool
        Whether the distance is ``1 - |r|``, or ``1 - r``.
    center : bool
        Whether to remove each sample's mean.

    Returns
    -------
    silhouette : float
        From −1 to 1. A sample that is alone in its cluster counts as 0.
    """
    return pair_scores(unit_clusters(X, labels, center), ignore_polarity).silhouette


def dunn(
    X: ArrayLike,
    labels: ArrayLike,
    *,
    ignore_polarity: bool = True,
    center: bool = True,
) -> float:
    """Compute Dunn's index. Higher is better.

    It is the least distance between samples of different clusters, over the greatest
    distance within a cluster. Four samples thus decide it.

    Parameters
    ----------
    X, labels, ignore_polarity, center
        As in :func:`silhouette`.

    Returns
    -------
    dunn : float
        Zero or more.
    """
    return pair_scores(unit_clusters(X, labels, center), ignore_polarity).dunn


def _pieces(clusters: list[FloatArray]) -> Iterator[tuple[int, FloatArray, FloatArray]]:
    """Cut each cluster into blocks, each with room for its sums over every cluster."""
    for k, cluster in enumerate(clusters):
        for block in blocks(len(cluster), _SIDE):
            yield k, cluster[block], np.zeros((len(clusters), len(cluster[block])))


def pair_scores(clusters: list[FloatArray], ignore_polarity: bool) -> PairScores:
    """Score clusters of unit samples, visiting each pair of samples once."""
    pieces = list(_pieces(clusters))
    pairs = combinations_with_replacement(pieces, 2)
    n_pairs = len(pieces) * (len(pieces) + 1) // 2
    least_within, most_between, ones = 1.0, -1.0, np.ones(_SIDE)
    for (k, a, sums_a), (m, b, sums_b) in progress(pairs, "Distances", n_pairs):
        r = a @ b.T
        if ignore_polarity:
            np.abs(r, out=r)
        sums_a[m] += r @ ones[: len(b)]
        if a is not b:
            sums_b[k] += ones[: len(a)] @ r
        if k == m:
            least_within = min(least_within, r.min())
        else:
            most_between = max(most_between, r.max())

    sizes, total = np.array([len(cluster) for cluster in clusters]), 0.0
    for k, _, sums in pieces:
        if sizes[k] > 1:
            distances = np.maximum(sizes[:, None] - sums, 0)
            own = distances[k] / (sizes[k] - 1)
            other = np.delete(distances / sizes[:, None], k, axis=0).min(axis=0)
            total += np.sum((other - own) / np.maximum(np.maximum(own, other), 1e-12))
    gap, diameter = max(1 - most_between, 0), 1 - least_within
    ratio = gap / diameter if diameter > 0 else np.inf if gap else 0.0
    return PairScores(float(total / sizes.sum()), float(ratio))
