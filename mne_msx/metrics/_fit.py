"""How strong samples are, and how much of them the maps explain."""

import numpy as np
from numpy.typing import ArrayLike

from .._maths.gfp import field_power
from .._maths.maps import assign, blocks, unit
from .._support.types import FloatArray
from ._inputs import as_rows, labels_of


def gfp(X: ArrayLike, *, center: bool = True) -> FloatArray:
    """Compute the global field power: each sample's standard deviation over channels.

    Parameters
    ----------
    X : array, shape (n_samples, n_channels)
        The samples.
    center : bool
        Whether to remove each sample's mean. Without, this is the RMS.

    Returns
    -------
    gfp : array, shape (n_samples,)
        In the unit of ``X``. The divisor is the number of channels.
    """
    samples = as_rows("X", X)
    parts = (np.array(samples[b].T, float, order="C") for b in blocks(len(samples)))
    return np.concatenate([field_power(part, bool(center)) for part in parts])


def gev(
    X: ArrayLike,
    maps: ArrayLike,
    labels: ArrayLike | None = None,
    *,
    ignore_polarity: bool = True,
    center: bool = True,
) -> float:
    """Compute the global explained variance, ``sum(GFP² r²) / sum(GFP²)``.

    Parameters
    ----------
    X : array, shape (n_samples, n_channels)
        The samples.
    maps : array, shape (n_states, n_channels)
        The maps, at any scale.
    labels : array of int, shape (n_samples,) | None
        Each sample's map; those labelled −1 are in neither sum. ``None`` gives each
        sample its best map.
    ignore_polarity : bool
        Whether the best map is that of the highest ``|r|``, or of the highest ``r``.
    center : bool
        Whether to remove each sample's and each map's mean.

    Returns
    -------
    gev : float
        From 0 to 1.
    """
    explained, power = _powers(X, maps, labels, ignore_polarity, center)
    return explained / power


def cross_validation(
    X: ArrayLike,
    maps: ArrayLike,
    labels: ArrayLike | None = None,
    *,
    ignore_polarity: bool = True,
    center: bool = True,
) -> float:
    """Compute the cross-validation criterion of Pascual-Marqui et al. (1995).

    It is ``σ² ((C - 1) / (C - 1 - K))²`` for C channels and K maps, where ``σ²`` is the
    mean squared residual of a sample over ``C - 1``. Lower is better.

    Parameters
    ----------
    X, maps, labels, ignore_polarity
        As in :func:`gev`.
    center : bool
        Whether to remove each sample's mean. Without, C takes the place of ``C - 1``.

    Returns
    -------
    criterion : float
        In the unit of ``X``, squared. NaN unless ``K < C - 1``.
    """
    explained, power = _powers(X, maps, labels, ignore_polarity, center)
    n_states, n_channels = np.atleast_2d(maps).shape
    rank = n_channels - bool(center)
    if n_states >= rank:
        return np.nan
    return max(power - explained, 0) / rank * (rank / (rank - n_states)) ** 2


def _powers(
    X: ArrayLike,
    maps: ArrayLike,
    labels: ArrayLike | None,
    ignore_polarity: bool,
    center: bool,
) -> tuple[float, float]:
    """Give the labelled samples' mean squared projection on their maps, and norm."""
    samples = as_rows("X", X)
    axes = unit(as_rows("maps", maps, samples.shape[1]), center=center)
    given = None if labels is None else labels_of(samples, labels, len(axes))
    explained, power, count = 0.0, 0.0, 0
    for block in blocks(len(samples)):
        part = samples[block].astype(float)
        if center:
            part -= part.mean(axis=1, keepdims=True)
        if given is None:
            projection = assign(part, axes, ignore_polarity)[1]
        else:
            part, own = part[given[block] >= 0], given[block][given[block] >= 0]
            projection = np.einsum("ij,ij->i", part, axes[own])
        explained += float(projection @ projection)
        power += float(np.vdot(part, part))
        count += len(part)
    if not power:
        raise ValueError(
            f"All {len(samples)} samples are flat or unlabelled, so there is no "
            "variance to explain. Give X as samples × channels, with some labels."
        )
    return explained / count, power / count
