"""Atomize-and-agglomerate hierarchical clustering, and its topographic variant."""

from collections.abc import Iterable
from copy import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from .._maths.maps import maps_from_labels, principal_axes, unit
from .._support.checks import check_int, check_option
from .._support.log import progress
from .._support.types import FloatArray, IntArray
from . import _aahc_kernel as steps
from ._base import MapClusterer, capped_subset, check_cap

_STEPS_PER_CALL = 512  # between updates of the progress bar


def hierarchy(
    X: FloatArray,
    counts: Iterable[int],
    ignore_polarity: bool,
    *,
    squared: bool,
    pairs: bool,
) -> dict[int, IntArray]:
    """Give the samples' clusters at each count, from one pass.

    A cluster's score is the sum of its members' projections on its centre, or of
    their squares. The pass starts from single samples, or from pairs.
    """
    power, axes = principal_axes(X)
    rotated = np.zeros((len(X), max(len(axes), steps.HEAD)))
    rotated[:, : len(axes)] = X @ (axes.T / np.sqrt(power.sum() / len(X)))
    settings, n_slots = (bool(ignore_polarity), squared), len(X)
    clusters = steps.make_clusters(*rotated.shape)
    steps.start(rotated, clusters, n_slots, *settings)
    if pairs:
        singles, clusters = clusters, steps.make_clusters(*rotated.shape)
        steps.pair(rotated, singles, settings[0], clusters)
        n_slots = -(-n_slots // 2)
        steps.start(rotated, clusters, n_slots, *settings)
    counts, levels = set(counts), {}
    stops = counts | set(range(n_slots, min(counts), -_STEPS_PER_CALL))
    for n_left in progress(sorted(stops, reverse=True), "Atomizing"):
        steps.atomize(rotated, clusters, n_slots, n_left, *settings)
        n_slots = n_left
        if n_left in counts:
            levels[n_left] = steps.read_labels(clusters, n_left)
    return levels


class _Hierarchical(MapClusterer):
    """What AAHC and TAAHC share: one pass serves any number of counts."""

    max_samples: int | None

    def _level_maps(self, X: FloatArray, counts: list[int]) -> dict[int, FloatArray]:
        raise NotImplementedError

    def _capped(self, X: FloatArray) -> FloatArray:
        cap = check_cap(self.max_samples, self.n_clusters)
        # A fixed subset, so that the method stays deterministic.
        rng = np.random.default_rng(0)
        return X[capped_subset(len(X), cap, rng, type(self).__name__)]

    def _fit_maps(self, X: FloatArray, rng: np.random.Generator) -> FloatArray:
        return self._level_maps(self._capped(X), [self.n_clusters])[self.n_clusters]

    def _fit_levels(self, X: ArrayLike, counts: Iterable[int]) -> dict[int, Self]:
        """Give a fitted copy for each count, as ``fit`` would make it."""
        counts = [check_int("n_clusters", count) for count in counts]
        largest = clone(self).set_params(n_clusters=max(counts))
        samples, usable = largest._check_fit(X)
        maps = largest._level_maps(largest._capped(usable), counts)
        return {
            k: copy(largest).set_params(n_clusters=k)._finish_fit(maps[k], samples)
            for k in counts
        }

    def _centres(
        self, X: FloatArray, counts: list[int], *, squared: bool, pairs: bool
    ) -> dict[int, FloatArray]:
        if not counts:
            return {}
        polarity = self.ignore_polarity
        levels = hierarchy(X, counts, polarity, squared=squared, pairs=pairs)
        return {k: maps_from_labels(X, levels[k], polarity) for k in counts}


class AAHC(_Hierarchical):
    """Atomize-and-agglomerate hierarchical clustering.

    Every sample starts as a cluster. The cluster that explains least is dissolved,
    each of its samples joins the cluster whose map it resembles most, and so on until
    ``n_clusters`` are left. A map is its cluster's first principal axis, or its mean
    if polarity counts. Nothing is random.

    Parameters
    ----------
    n_clusters : int
        The number of maps.
    criterion : "gev" | "amplitude"
        Dissolve the cluster with the lowest sum of ``(a·x)²``, which is its explained
        variance, or of ``|a·x|``, as pycrostates does.
    max_samples : int | None
        The time grows with the square of the number of samples, so a fixed random
        subset of at most this many is clustered. ``None`` takes them all.
    ignore_polarity : bool
        Whether a map and its negative are the same state.

    Attributes
    ----------
    cluster_centers_ : array, shape (n_clusters, n_channels)
        The maps, of unit norm.
    labels_ : array of int, shape (n_samples,)
        The best map of each fitted sample, which need not be that of its cluster in
        the hierarchy.

    References
    ----------
    Murray, Brunet and Michel (2008). Topographic ERP analyses: a step-by-step
    tutorial review. Brain Topography 20, 249-264.
    """

    def __init__(
        self,
        n_clusters: int = 4,
        *,
        criterion: str = "gev",
        max_samples: int | None = 50_000,
        ignore_polarity: bool = True,
    ) -> None:
        self.n_clusters = n_clusters
        self.criterion = criterion
        self.max_samples = max_samples
        self.ignore_polarity = ignore_polarity

    def _level_maps(self, X: FloatArray, counts: list[int]) -> dict[int, FloatArray]:
        check_option("criterion", self.criterion, ("gev", "amplitude"))
        return self._centres(X, counts, squared=self.criterion == "gev", pairs=False)


class TAAHC(_Hierarchical):
    """Topographic atomize-and-agglomerate hierarchical clustering.

    As :class:`AAHC`, but blind to amplitude: samples are scaled to unit norm, and the
    cluster with the lowest sum of correlations is dissolved. Single samples would all
    tie, so it starts from pairs, joining the two most similar samples first.

    Parameters
    ----------
    n_clusters : int
        The number of maps.
    max_samples : int | None
        The time grows with the square of the number of samples, so a fixed random
        subset of at most this many is clustered. ``None`` takes them all.
    ignore_polarity : bool
        Whether a map and its negative are the same state.

    Attributes
    ----------
    cluster_centers_ : array, shape (n_clusters, n_channels)
        The maps, of unit norm.
    labels_ : array of int, shape (n_samples,)
        The best map of each fitted sample.

    References
    ----------
    Brunet, Murray and Michel (2011). Spatiotemporal analysis of multichannel EEG:
    CARTOOL. Computational Intelligence and Neuroscience 2011, 813870.
    """

    def __init__(
        self,
        n_clusters: int = 4,
        *,
        max_samples: int | None = 50_000,
        ignore_polarity: bool = True,
    ) -> None:
        self.n_clusters = n_clusters
        self.max_samples = max_samples
        self.ignore_polarity = ignore_polarity

    def _level_maps(self, X: FloatArray, counts: list[int]) -> dict[int, FloatArray]:
        X, n_pairs = unit(X), -(-len(X) // 2)
        low = [count for count in counts if count <= n_pairs]
        high = [count for count in counts if count > n_pairs]
        maps = self._centres(X, low, squared=False, pairs=True)
        return maps | self._centres(X, high, squared=False, pairs=False)
