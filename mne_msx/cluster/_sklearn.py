"""Maps from scikit-learn clusterers, which know nothing of polarity or amplitude."""

from typing import Any

import numpy as np

from .._maths.maps import blocks, maps_from_labels, principal_axes, unit
from .._support.types import FloatArray
from ._base import capped_subset

_N_AXES = 12  # principal axes in the polarity-free embedding: 78 features
_CAP = 10_000  # samples for a clusterer that may hold all pairwise distances
_LINEAR = {"KMeans", "MiniBatchKMeans", "BisectingKMeans", "GaussianMixture"}


def embed(X: FloatArray, ignore_polarity: bool) -> FloatArray:
    """Turn samples into points whose Euclidean distance follows their correlation.

    With polarity these are the unit samples, ``sqrt(2 (1 - r))`` apart. Without, they
    are the unit samples' outer products in the leading principal axes, which a map
    shares with its negative, ``sqrt(2 (1 - r²))`` apart.
    """
    if not ignore_polarity:
        return unit(X)
    axes = principal_axes(X)[1][:_N_AXES]
    i, j = np.triu_indices(len(axes))
    points = np.empty((len(X), len(i)))
    for block in blocks(len(X)):
        scores = unit(X[block] @ axes.T)
        points[block] = scores[:, i] * scores[:, j] * np.where(i == j, 1, np.sqrt(2))
    return points


def fit_sklearn(clusterer: Any, X: FloatArray, ignore_polarity: bool) -> FloatArray:
    """Cluster the embedded samples, and give each cluster's mean map."""
    name = type(clusterer).__name__
    cap = None if name in _LINEAR else _CAP
    # A fixed subset, so that a deterministic clusterer stays deterministic.
    X = X[capped_subset(len(X), cap, np.random.default_rng(0), name)]
    labels = np.asarray(clusterer.fit_predict(embed(X, ignore_polarity)))
    if not (labels >= 0).any():
        raise ValueError(
            f"{name} called all {len(X)} samples noise, so there are no maps. Loosen "
            "its settings: the samples that it sees are between 0 and 2 apart."
        )
    return maps_from_labels(X, labels, ignore_polarity)
