"""K-means on the samples' topographies."""

import numpy as np

from .._maths.maps import unit
from .._support.checks import check_int
from .._support.types import FloatArray, Seed
from ._base import MapClusterer, capped_subset
from ._lloyd import cosine_kmeans, lloyd, warn_unless_converged

_RESTART_SAMPLES = 8000


class KMeans(MapClusterer):
    """K-means under the global map dissimilarity.

    Lloyd's algorithm on samples scaled to unit norm, from k-means++ seeds. A map is
    the mean of its samples, which are first given its sign if polarity is ignored.
    It minimises the sum of ``GMD² = 2 (1 - |r|)``, so every sample counts the same,
    whereas :class:`ModKMeans` weighs each by its power.

    Parameters
    ----------
    n_clusters : int
        The number of maps.
    n_init : int
        The number of restarts. They use at most 8,000 samples, and the best then
        converges on all.
    max_iter : int
        The most iterations of one restart, which ends when no label changes.
    ignore_polarity : bool
        Whether a map and its negative are the same state.
    random_state : int | Generator | RandomState | None
        The seed.

    Attributes
    ----------
    cluster_centers_ : array, shape (n_clusters, n_channels)
        The maps, of unit norm.
    labels_ : array of int, shape (n_samples,)
        The best map of each fitted sample.
    n_iter_ : int
        The iterations of the best restart.

    References
    ----------
    Lloyd (1982). Least squares quantization in PCM. IEEE Transactions on Information
    Theory 28, 129-137.
    """

    def __init__(
        self,
        n_clusters: int = 4,
        *,
        n_init: int = 10,
        max_iter: int = 1000,
        ignore_polarity: bool = True,
        random_state: Seed = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_init = n_init
        self.max_iter = max_iter
        self.ignore_polarity = ignore_polarity
        self.random_state = random_state

    def _fit_maps(self, X: FloatArray, rng: np.random.Generator) -> FloatArray:
        n_init = check_int("n_init", self.n_init)
        max_iter = check_int("max_iter", self.max_iter)
        units, polarity = unit(X), self.ignore_polarity
        some = units[capped_subset(len(X), _RESTART_SAMPLES, rng, "Each restart")]
        best = cosine_kmeans(some, self.n_clusters, polarity, n_init, max_iter, rng)
        if len(some) < len(units):
            best = lloyd(units, best.maps, polarity, max_iter)
        warn_unless_converged(best.converged, "K-means", max_iter)
        self.n_iter_ = best.n_iter
        return best.maps
