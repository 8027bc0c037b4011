"""Modified k-means: seeding, and the race between its restarts."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from joblib import effective_n_jobs
from sklearn.exceptions import ConvergenceWarning

from .._maths.maps import blocks, principal_axes, unit
from .._support.checks import check_int, check_number
from .._support.log import progress, warn
from .._support.types import BoolArray, FloatArray, IntArray, Seed
from ._base import MapClusterer
from ._modkmeans_kernel import TILE, iterate, make_tiles, mark_distinct


class _Heat(NamedTuple):
    """One stage of the race."""

    share: float  # of the restarts, the best that take part
    n_samples: int | None  # samples used, at most
    reduced: bool  # whether it runs in the leading principal axes alone
    max_iter: int | None
    tol: float
    variants: float = 0.0  # shaken copies of those that take part, as a share


_MAX_RACED = 32768  # samples, before the last stage
_RACE = (
    _Heat(1.00, 2048, True, 8, 1e-4),
    _Heat(0.30, 4096, True, 40, 2e-5),
    _Heat(0.08, _MAX_RACED, True, 40, 1e-5, variants=0.24),
    _Heat(0.04, _MAX_RACED, True, 40, 1e-5, variants=0.24),
    _Heat(0.03, _MAX_RACED, True, 40, 1e-5, variants=0.24),
    _Heat(0.04, _MAX_RACED, False, 40, 1e-5),
    _Heat(0.02, _MAX_RACED, False, 40, 1e-6, variants=0.08),
    _Heat(0.00, None, False, None, 0.0),
)
# Where the leading axes hold under this share of the power, as with noisy electrodes,
# their best optimum need not be that of all the axes. The search then goes on in these.
_DIFFUSE = 0.9
_SEARCH = _Heat(0.03, _MAX_RACED, False, 40, 1e-5, variants=0.24)
_LONG_RACE = (*_RACE[:-2], _SEARCH, _SEARCH, *_RACE[-2:])
_EVERY_RESTART = (_Heat(1.0, None, False, None, 0.0),)
# Few samples make many shallow optima, which the variants explore. Above this count
# the optima smooth out, and the variants are cut in proportion.
_FEW_SAMPLES = 1536
_BRIEF = 2**20  # map values × tiles; a smaller stage is over before a bar would show


class _Restarts(NamedTuple):
    """Restarts in progress, one along each array's first axis."""

    maps: FloatArray
    explained: FloatArray
    n_iter: IntArray
    converged: BoolArray


class ModKMeans(MapClusterer):
    """Modified k-means, the standard microstate method.

    Finds the unit maps ``a`` that maximise the sum over samples of ``(a·x)²``, each
    sample taking its best map.

    Parameters
    ----------
    n_clusters : int
        The number of maps.
    n_init : int
        The number of restarts, each from randomly chosen samples.
    max_iter : int
        The most iterations of one restart.
    tol : float
        A restart ends when a step lowers its residual variance by less than this
        share.
    prune : bool
        If ``True``, the restarts race: all begin on a subset of the samples in the
        leading principal axes, ever fewer of the best go on, shaken copies of the
        leaders join them, and the winner converges on all the data. If ``False``,
        every restart runs to its end on all the data.
    ignore_polarity : bool
        Whether a map and its negative are the same state.
    random_state : int | Generator | RandomState | None
        The seed.
    n_jobs : int | None
        The number of threads. The result does not depend on it.

    Attributes
    ----------
    cluster_centers_ : array, shape (n_clusters, n_channels)
        The maps, of unit norm.
    labels_ : array of int, shape (n_samples,)
        The best map of each fitted sample.
    n_iter_ : int
        The winner's iterations in its last stage.

    References
    ----------
    Pascual-Marqui, Michel and Lehmann (1995). Segmentation of brain electrical
    activity into microstates: model estimation and validation. IEEE Transactions on
    Biomedical Engineering 42, 658-665.
    """

    def __init__(
        self,
        n_clusters: int = 4,
        *,
        n_init: int = 100,
        max_iter: int = 300,
        tol: float = 1e-6,
        prune: bool = True,
        ignore_polarity: bool = True,
        random_state: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.prune = prune
        self.ignore_polarity = ignore_polarity
        self.random_state = random_state
        self.n_jobs = n_jobs

    def _fit_maps(self, X: FloatArray, rng: np.random.Generator) -> FloatArray:
        check_int("n_init", self.n_init)
        check_int("max_iter", self.max_iter)
        check_number("tol", self.tol)
        tiles, axes, shares = _rotate(X, rng)
        starts = _draw(tiles, len(X), self.n_init, self.n_clusters, rng)
        # The maps lie almost wholly in the leading axes.
        n_leading = 8 * max(2, -(-self.n_clusters // 4))
        leading = make_tiles(min(n_leading, X.shape[1]), min(len(X), _MAX_RACED))
        leading[:] = tiles[: len(leading), :n_leading]
        restarts: _Restarts | None = None
        effort = self.n_init * min(1, _FEW_SAMPLES / len(X))
        race = _LONG_RACE if shares[:n_leading].sum() < _DIFFUSE else _RACE
        for heat in race if self.prune else _EVERY_RESTART:
            if restarts is not None:
                n_kept = max(1, round(heat.share * self.n_init))
                starts = _keep_best(restarts, n_kept, self.ignore_polarity)
            if n_variants := int(heat.variants * effort):
                samples = _draw(tiles, len(X), n_variants, self.n_clusters, rng)
                starts = np.concatenate([starts, _shake(starts, samples)])
            n_tiles = heat.n_samples and heat.n_samples // TILE
            space = leading if heat.reduced else tiles
            restarts = self._run(space[:n_tiles], starts, heat)
        assert restarts is not None
        winner = restarts.explained.argmax()
        self.n_iter_ = int(restarts.n_iter[winner])
        if not restarts.converged[winner]:
            warn(
                f"Modified k-means did not converge in max_iter={self.max_iter} "
                "iterations. Raise max_iter or tol.",
                ConvergenceWarning,
            )
        return restarts.maps[winner, :, : len(axes)] @ axes

    def _run(self, tiles: FloatArray, starts: FloatArray, heat: _Heat) -> _Restarts:
        """Advance the restarts through one stage, each on its own."""
        n, n_axes = len(starts), min(starts.shape[2], tiles.shape[1])
        maps = np.zeros((n, self.n_clusters, tiles.shape[1]), np.float32)
        maps[:, :, :n_axes] = starts[:, :, :n_axes]
        restarts = _Restarts(maps, np.empty(n), np.zeros(n, int), np.empty(n, bool))
        total = np.einsum("ijk,ijk->i", tiles, tiles).sum(dtype=np.float64)
        max_iter = int(min(self.max_iter, heat.max_iter or self.max_iter))
        settings = (
            bool(self.ignore_polarity),
            max_iter,
            float(max(self.tol, heat.tol)),
        )

        def advance(batch: slice) -> None:
            part: Any = [array[batch] for array in restarts]
            iterate(tiles, total, *settings, *part)

        n_jobs = min(effective_n_jobs(self.n_jobs), n)
        if n_jobs == 1 and maps.size * len(tiles) < _BRIEF:
            advance(slice(None))
            return restarts
        batches = blocks(n, max(1, n // (8 * n_jobs)))
        with ThreadPoolExecutor(n_jobs) as pool:
            done = pool.map(advance, batches) if n_jobs > 1 else map(advance, batches)
            for _ in progress(done, "Restarts", len(batches)):
                pass
        return restarts


def _rotate(
    X: FloatArray, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Shuffle the samples into tiles, in their principal axes and at unit power.

    Rounding to float32 comes last, so the data's unit and channel order leave no
    trace. Any leading tiles are a random subset. Also gives the axes, and their shares
    of the power.
    """
    power, axes = principal_axes(X)
    rotation = axes / np.sqrt(power.sum() / len(X))
    tiles = make_tiles(X.shape[1], len(X))
    order = rng.permutation(len(X))
    for tile, block in zip(tiles, blocks(len(X), TILE), strict=True):
        samples = X.take(order[block], axis=0)
        tile[: len(axes), : len(samples)] = rotation @ samples.T
    return tiles, axes, power / power.sum()


def _draw(
    tiles: FloatArray,
    n_samples: int,
    n_sets: int,
    n_states: int,
    rng: np.random.Generator,
) -> FloatArray:
    """Draw sets of distinct unit samples, as sets × states × axes."""
    # Floyd's algorithm, for all sets at once
    tops = np.arange(n_samples - n_states, n_samples)
    chosen = rng.integers(tops + 1, size=(n_sets, n_states))
    for k in range(1, n_states):
        chosen[(chosen[:, :k] == chosen[:, [k]]).any(axis=1), k] = tops[k]
    tile, column = np.divmod(chosen, TILE)
    return unit(tiles[tile, :, column])


def _shake(parents: FloatArray, samples: FloatArray) -> FloatArray:
    """Push copies of the parents' maps towards the samples, from slightly to far.

    In every third copy, one map gives way to its sample altogether.
    """
    n_variants, n_states = samples.shape[:2]
    index = np.arange(n_variants)
    strength = np.geomspace(0.2, 1.0, n_variants)[:, None, None]
    push = strength * samples[:, :, : parents.shape[2]]
    variants = parents[index % len(parents)] + push
    variants[index[2::3], index[2::3] // 3 % n_states] = push[2::3, 0]
    return unit(variants)


def _keep_best(restarts: _Restarts, n_kept: int, ignore_polarity: bool) -> FloatArray:
    """Give the best restarts' maps, passing over any that has met a better one."""
    maps = restarts.maps[np.argsort(-restarts.explained, kind="stable")]
    distinct = np.empty(len(maps), bool)
    mark_distinct(maps, bool(ignore_polarity), distinct)
    return maps[distinct][:n_kept]
