"""Density canopies, which choose the number of states."""

from math import ceil

import numpy as np

from .._maths.maps import similarity, unit
from .._support.checks import check_int, check_number, check_positive
from .._support.log import logger, progress
from .._support.types import FloatArray, IntArray, Seed
from ._base import MapClusterer, capped_subset, check_cap
from ._lloyd import warn_unless_converged
from ._modkmeans import _EVERY_RESTART, ModKMeans, _rotate

_SHRINK = 0.9  # of the radius, each time that it gives too few canopies
_MAX_SHRINKS = 20
_LARGE = 0.05  # of the samples; a canopy this large is never taken for a fringe


class DensityCanopy(MapClusterer):
    """K-means from density canopies, which finds the number of states itself.

    The densest sample is the first centre. Its canopy is every sample within
    ``radius`` of it, in global map dissimilarity (GMD), and is set aside. The next
    centre is the remaining sample of highest weight ``ρ s / a``, where ``ρ`` is its
    Gaussian kernel density, ``s`` its distance to the nearest denser sample, and ``a``
    the mean distance between its neighbours. When only outliers remain, the centres
    start modified k-means on all the samples.

    Parameters
    ----------
    n_clusters : int | None
        ``None`` lets the canopies decide. A number keeps the largest; if there are too
        few, the radius shrinks until there are enough.
    radius : float
        The GMD, ``sqrt(2 (1 - |r|))``, that a canopy spans. At 1 it takes in every
        sample with ``|r| ≥ 0.5``, so maps more alike than that are not told apart.
    bandwidth : float | None
        The kernel's width, as a GMD. ``None`` is half the mean distance.
    min_share : float
        The smallest canopy, as a share of the samples. A sample with fewer others
        within the radius is an outlier, and is never a centre.
    max_corr : float
        A state's noisy fringe can make a small canopy of its own, which k-means turns
        into a second map of that state. So if ``n_clusters=None``, one of two maps
        that correlate above this is dropped, but never leaving fewer maps than there
        are canopies of 5% or more. 1 keeps every canopy, as the paper does.
    max_samples : int | None
        The canopies are found in a random subset of at most this many samples, as
        their memory grows with the square of that number and their time with its cube.
    max_iter : int
        The most iterations of k-means.
    ignore_polarity : bool
        Whether a map and its negative are the same state.
    random_state : int | Generator | RandomState | None
        The seed of the subset. Nothing else is random.

    Attributes
    ----------
    cluster_centers_ : array, shape (n_clusters, n_channels)
        The maps, of unit norm.
    labels_ : array of int, shape (n_samples,)
        The best map of each fitted sample.
    n_clusters_ : int
        The number of maps.
    canopy_centers_ : array, shape (n_canopies, n_channels)
        The centre of every canopy, largest first, of unit norm.
    canopy_shares_ : array, shape (n_canopies,)
        The share of the samples in each canopy.
    outlier_share_ : float
        The share in none.
    radius_ : float
        The radius that gave these canopies.
    n_iter_ : int
        The iterations of k-means.

    References
    ----------
    Xiong, Zhang, Yi, Wang, Liu and He (2024). Exploring motor imagery EEG: enhanced
    EEG microstate analysis with GMD-driven density canopy method.
    """

    _finds_count = True

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        radius: float = 1.0,
        bandwidth: float | None = None,
        min_share: float = 0.01,
        max_corr: float = 0.8,
        max_samples: int | None = 2000,
        max_iter: int = 1000,
        ignore_polarity: bool = True,
        random_state: Seed = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.radius = radius
        self.bandwidth = bandwidth
        self.min_share = min_share
        self.max_corr = max_corr
        self.max_samples = max_samples
        self.max_iter = max_iter
        self.ignore_polarity = ignore_polarity
        self.random_state = random_state

    def _fit_maps(self, X: FloatArray, rng: np.random.Generator) -> FloatArray:
        check_positive("radius", self.radius)
        check_number("radius", self.radius, 0, 2)
        check_number("min_share", self.min_share, 0, 1)
        if self.bandwidth is not None:
            check_positive("bandwidth", self.bandwidth)
        check_number("max_corr", self.max_corr, 0, 1)
        check_int("max_iter", self.max_iter)
        cap = check_cap(self.max_samples, self.n_clusters)
        units = unit(X[capped_subset(len(X), cap, rng, "The search for canopies")])
        self._find_canopies(units)
        starts = self.canopy_centers_[: self.n_clusters]
        while len(starts) < (self.n_clusters or 0):  # no radius gave enough
            r = similarity(units @ starts.T, self.ignore_polarity)
            starts = np.vstack([starts, units[r.max(axis=1, initial=-1).argmin()]])
        if not len(starts):
            raise ValueError(
                f"No sample has min_share={self.min_share} of the others within "
                f"radius={self.radius}, so there is no canopy. Raise the radius, lower "
                "min_share, or give the number of states."
            )
        return self._refine(X, starts)

    def _refine(self, X: FloatArray, starts: FloatArray) -> FloatArray:
        """Run modified k-means, again each time that a repeated map is dropped."""
        # The order of summing is all that this generator changes.
        tiles, axes, _ = _rotate(X, np.random.default_rng(0))
        maps: FloatArray = starts @ axes.T
        fewest = self.n_clusters or max(int(np.sum(self.canopy_shares_ >= _LARGE)), 1)
        while True:
            kmeans = ModKMeans(
                len(maps), max_iter=self.max_iter, ignore_polarity=self.ignore_polarity
            )
            run = kmeans._run(tiles, maps[None], _EVERY_RESTART[0])
            maps = unit(run.maps[0, :, : len(axes)])
            r = np.tril(similarity(maps @ maps.T, self.ignore_polarity), -1).max(axis=1)
            if len(maps) <= fewest or min(r.max(), 1) <= self.max_corr:
                break
            maps = np.delete(maps, r.argmax(), axis=0)
        warn_unless_converged(bool(run.converged[0]), "K-means", self.max_iter)
        self.n_clusters_, self.n_iter_ = len(maps), int(run.n_iter[0])
        return maps @ axes

    def _find_canopies(self, units: FloatArray) -> None:
        """Keep the canopies of the widest radius that gives enough, else the most."""
        r = similarity(units @ units.T, self.ignore_polarity)
        distance = np.sqrt(2 * np.maximum(1 - r, 0, out=r), out=r)
        np.fill_diagonal(distance, 0)
        width = self.bandwidth or _mean_distance(distance) / 2 or 1.0
        density = np.array([np.exp(-0.5 * (d / width) ** 2).mean() for d in distance])
        min_size = min(max(2, ceil(self.min_share * len(units))), len(units))
        tries = []
        for n_shrinks in range(_MAX_SHRINKS if self.n_clusters else 1):
            radius = self.radius * _SHRINK**n_shrinks
            centres, sizes = find_canopies(distance, density, radius, min_size)
            tries.append((centres, sizes, radius))
            if not 0 < len(centres) < (self.n_clusters or 0):
                break
        centres, sizes, self.radius_ = max(tries, key=lambda found: len(found[0]))
        order = np.argsort(-sizes, kind="stable")
        self.canopy_centers_ = units[centres[order]]
        self.canopy_shares_ = sizes[order] / len(units)
        self.outlier_share_ = float(1 - sizes.sum() / len(units))
        logger.info(f"Found {len(centres)} canopies of radius {self.radius_:.3g}.")


def find_canopies(
    distance: FloatArray, density: FloatArray, radius: float, min_size: int
) -> tuple[IntArray, IntArray]:
    """Give the canopies' centres and sizes, in the order in which they are found."""
    left = np.arange(len(density))
    centres: list[int] = []
    sizes: list[int] = []
    with progress(None, "Canopies", len(left)) as bar:
        while True:
            inside = distance <= radius
            eligible = np.flatnonzero(inside.sum(axis=1) >= min_size)
            if not len(eligible):
                return np.array(centres, np.intp), np.array(sizes, np.intp)
            weight = density[left[eligible]]
            if centres:
                weight = weight * _distinctness(distance, density[left], eligible)
            # Two samples alone in a canopy tie, but for rounding.
            centre = eligible[np.argmax(weight >= weight.max() * (1 - 1e-9))]
            centres.append(left[centre])
            sizes.append(inside[centre].sum())
            bar.update(sizes[-1])
            outside = ~inside[centre]
            left, distance = left[outside], distance[np.ix_(outside, outside)]


def _distinctness(
    distance: FloatArray, density: FloatArray, chosen: IntArray
) -> FloatArray:
    """Give ``s / a`` for the chosen samples.

    ``s`` is the distance to the nearest denser sample, or to the farthest sample for
    the densest. ``a`` is the mean distance between the sample's neighbours, which are
    the samples nearer to it than the mean of all distances.
    """
    rows, mean = distance[chosen], _mean_distance(distance)
    denser = density > density[chosen, None]
    separation = np.where(denser, rows, rows.max(axis=1, keepdims=True)).min(axis=1)
    neighbours = (rows < mean).astype(np.float64)
    count = neighbours.sum(axis=1)
    total = np.einsum("ij,ij->i", neighbours @ distance, neighbours)
    spread = np.where(count > 1, total / np.maximum(count * (count - 1), 1), mean)
    return separation / np.maximum(spread, 1e-6)


def _mean_distance(distance: FloatArray) -> float:
    return float(distance.sum() / max(len(distance) * (len(distance) - 1), 1))
