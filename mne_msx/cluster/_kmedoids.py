"""K-medoids: maps that are themselves samples."""

from itertools import cycle

import numpy as np

from .._maths.maps import blocks, similarity, unit
from .._support.checks import check_int
from .._support.log import progress
from .._support.types import FloatArray, IntArray, Seed
from ._base import MapClusterer, capped_subset, check_cap
from ._lloyd import spread_seeds

_CANDIDATES = 32  # tried at a time; few enough for their distances to stay in cache


class KMedoids(MapClusterer):
    """K-medoids: the samples that are nearest to all the others.

    Minimises the sum of ``1 - |r|`` (``1 - r`` if polarity counts) between each sample
    and its nearest medoid. From k-means++ seeds, medoids are swapped for other samples
    until no swap lowers that sum, as in partitioning around medoids. A map is one
    recorded sample: outliers cannot bend it, but its noise is not averaged away.

    Parameters
    ----------
    n_clusters : int
        The number of maps.
    n_init : int
        The number of restarts.
    max_samples : int | None
        The time grows with the square of the number of samples, so a random subset
        of at most this many is clustered. ``None`` takes them all.
    ignore_polarity : bool
        Whether a map and its negative are the same state.
    random_state : int | Generator | RandomState | None
        The seed.

    Attributes
    ----------
    cluster_centers_ : array, shape (n_clusters, n_channels)
        The medoids, scaled to unit norm.
    labels_ : array of int, shape (n_samples,)
        The best map of each fitted sample.
    """

    def __init__(
        self,
        n_clusters: int = 4,
        *,
        n_init: int = 3,
        max_samples: int | None = 4000,
        ignore_polarity: bool = True,
        random_state: Seed = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_init = n_init
        self.max_samples = max_samples
        self.ignore_polarity = ignore_polarity
        self.random_state = random_state

    def _fit_maps(self, X: FloatArray, rng: np.random.Generator) -> FloatArray:
        cap = check_cap(self.max_samples, self.n_clusters)
        units = unit(X[capped_subset(len(X), cap, rng, "K-medoids")])
        runs = []
        for _ in progress(range(check_int("n_init", self.n_init)), "Restarts"):
            seeds = spread_seeds(units, self.n_clusters, self.ignore_polarity, rng)
            runs.append(_swap(units, seeds, self.ignore_polarity))
        return units[np.sort(max(runs, key=lambda run: run[0])[1])]


def _swap(
    units: FloatArray, medoids: IntArray, ignore_polarity: bool
) -> tuple[float, IntArray]:
    """Swap medoids while that raises the summed similarity; give both."""
    batches = blocks(len(units), _CANDIDATES)
    n_idle, columns = 0, np.ascontiguousarray(units.T)
    for batch in cycle(batches):
        if not n_idle:
            own = similarity(units[medoids] @ columns, ignore_polarity)
            members = np.eye(len(medoids))[own.argmax(axis=0)]
            second, best = np.sort(np.vstack([own, -np.ones(len(units))]), axis=0)[-2:]
        r = similarity(units[batch] @ columns, ignore_polarity)
        # A candidate takes the samples that prefer it. Those of the medoid that it
        # replaces choose between it and their second medoid.
        added = np.maximum(r, best)
        totals = added.sum(axis=1)[:, None] + (np.maximum(r, second) - added) @ members
        candidate, leaving = np.unravel_index(totals.argmax(), totals.shape)
        n_idle += 1
        if totals[candidate, leaving] > best.sum() + 1e-9:
            medoids[leaving], n_idle = batch.start + candidate, 0
        elif n_idle == len(batches):
            break
    return float(best.sum()), medoids
