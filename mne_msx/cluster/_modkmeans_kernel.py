"""The iterations of modified k-means.

Samples are held in float32 *tiles*, each channels × ``TILE`` samples, so that a tile
stays in the first-level cache and every inner loop runs along samples.
"""

import numpy as np

from .._support.jit import aligned_zeros, kernel
from .._support.types import BoolArray, FloatArray, IntArray

TILE = 256
LANES = 8  # channels that one pass over a tile takes; their count is padded to this
_SAME_MAP = 0.998  # restarts whose maps all correlate this well have met

# Steps are lengthened by this factor for as long as that improves the fit, which
# roughly halves their number. The fixed points stay the same.
_OVERSHOOT = 1.8


def make_tiles(n_channels: int, n_samples: int) -> FloatArray:
    """Allocate tiles. The padding is zero, which adds nothing to any sum."""
    shape = (-(-n_samples // TILE), -(-n_channels // LANES) * LANES, TILE)
    return aligned_zeros(shape, np.float32)


@kernel
def _project(tile: FloatArray, a: FloatArray, out: FloatArray) -> None:
    for t in range(TILE):
        out[t] = 0
    for c in range(0, len(a), LANES):
        a0, a1, a2, a3 = a[c], a[c + 1], a[c + 2], a[c + 3]
        a4, a5, a6, a7 = a[c + 4], a[c + 5], a[c + 6], a[c + 7]
        x = tile[c * TILE :]
        for t in range(TILE):
            out[t] += (
                a0 * x[t]
                + a1 * x[t + TILE]
                + a2 * x[t + 2 * TILE]
                + a3 * x[t + 3 * TILE]
                + a4 * x[t + 4 * TILE]
                + a5 * x[t + 5 * TILE]
                + a6 * x[t + 6 * TILE]
                + a7 * x[t + 7 * TILE]
            )


@kernel
def _accumulate(tile: FloatArray, weights: FloatArray, out: FloatArray) -> None:
    for c in range(0, len(out), LANES):
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = np.float32(0)
        x = tile[c * TILE :]
        for t in range(TILE):
            w = weights[t]
            s0 += w * x[t]
            s1 += w * x[t + TILE]
            s2 += w * x[t + 2 * TILE]
            s3 += w * x[t + 3 * TILE]
            s4 += w * x[t + 4 * TILE]
            s5 += w * x[t + 5 * TILE]
            s6 += w * x[t + 6 * TILE]
            s7 += w * x[t + 7 * TILE]
        out[c] += s0
        out[c + 1] += s1
        out[c + 2] += s2
        out[c + 3] += s3
        out[c + 4] += s4
        out[c + 5] += s5
        out[c + 6] += s6
        out[c + 7] += s7


@kernel
def sweep(
    tiles: FloatArray, maps: FloatArray, ignore_polarity: bool, sums: FloatArray
) -> float:
    """Assign each sample x to its best map a, and give the sum of ``(a·x)²``.

    Each row of ``sums`` becomes the sum of ``(a·x) x`` over that map's samples. When
    polarity counts, a sample that opposes every map goes to none.
    """
    n_states, n_channels = maps.shape
    zero = np.float32(0)
    flip = np.float32(-1 if ignore_polarity else 0)
    projection = np.empty(TILE, np.float32)
    best = np.empty(TILE, np.float32)
    label = np.empty(TILE, np.int32)
    for k in range(n_states):
        for c in range(n_channels):
            sums[k, c] = 0
    explained = 0.0
    for i in range(len(tiles)):
        tile = tiles[i].reshape(-1)
        for t in range(TILE):
            best[t], label[t] = zero, 0
        for k in range(n_states):
            _project(tile, maps[k], projection)
            for t in range(TILE):
                p, b, own = projection[t], best[t], label[t]
                better = max(p, flip * p) > abs(b)
                best[t] = p if better else b
                label[t] = np.int32(k) if better else own
        for t in range(TILE):
            explained += best[t] * best[t]
        for k in range(n_states):
            for t in range(TILE):
                b = best[t]
                projection[t] = b if label[t] == np.int32(k) else zero
            _accumulate(tile, projection, sums[k])
    return explained


@kernel
def _blend(out: FloatArray, a: FloatArray, b: FloatArray, step: float) -> None:
    """Set each row to ``a + step (b - a)`` at unit norm, or to a's if that is zero."""
    for k in range(len(out)):
        norm = 0.0
        for c in range(out.shape[1]):
            norm += ((1 - step) * a[k, c] + step * b[k, c]) ** 2
        for c in range(out.shape[1]):
            value = (1 - step) * a[k, c] + step * b[k, c]
            out[k, c] = value / np.sqrt(norm) if norm > 0 else a[k, c]


@kernel
def iterate(
    tiles: FloatArray,
    total: float,
    ignore_polarity: bool,
    max_iter: int,
    tol: float,
    restarts: FloatArray,
    explained: FloatArray,
    n_iter: IntArray,
    converged: BoolArray,
) -> None:
    """Advance restarts × states × channels maps in place, and fill in their results.

    A restart has converged when a step lowers its residual, ``total - explained``, by
    less than ``tol`` of it. A map without samples stays where it is.
    """
    sums = np.empty(restarts.shape[1:], np.float64)
    trial = np.empty(restarts.shape[1:], np.float32)
    for r in range(len(restarts)):
        maps = restarts[r]
        _blend(trial, maps, maps, 0.0)
        explained[r], converged[r], overshot = -1.0, False, False
        for i in range(max_iter):
            n_iter[r] += 1
            value = sweep(tiles, trial, ignore_polarity, sums)
            gain = value - explained[r]
            slow = gain <= tol * max(total - value, 0.0)
            if gain > 0:
                explained[r] = value
                _blend(maps, trial, sums, 1.0)
            if slow and not overshot:
                converged[r] = True
                break
            overshot = i > 0 and not slow
            _blend(trial, trial, maps, _OVERSHOOT if overshot else 1.0)


@kernel
def _have_met(a: FloatArray, b: FloatArray, ignore_polarity: bool) -> bool:
    """Say whether each map of ``a`` is among those of ``b``."""
    for i in range(len(a)):
        found = False
        for k in range(len(b)):
            r = 0.0
            for c in range(a.shape[1]):
                r += a[i, c] * b[k, c]
            found |= (abs(r) if ignore_polarity else r) >= _SAME_MAP
        if not found:
            return False
    return True


@kernel
def mark_distinct(
    restarts: FloatArray, ignore_polarity: bool, distinct: BoolArray
) -> None:
    """Mark the restarts that have met no marked one before them."""
    for r in range(len(restarts)):
        distinct[r] = True
        for before in range(r):
            if distinct[before] and _have_met(
                restarts[before], restarts[r], ignore_polarity
            ):
                distinct[r] = False
                break
