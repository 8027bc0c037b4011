"""Checks of the arrays that the metrics take."""

import numpy as np
from numpy.typing import ArrayLike

from .._maths.maps import blocks, unit
from .._support.checks import check_labels
from .._support.types import FloatArray, IntArray


def as_rows(name: str, values: ArrayLike, n_channels: int | None = None) -> FloatArray:
    """Require finite rows × channels. One map alone becomes a row."""
    if hasattr(values, "get_data"):
        raise TypeError(
            f"{name} must be an array, not {type(values).__name__}. Pass samples × "
            "channels, as in raw.get_data('eeg').T."
        )
    array = np.atleast_2d(values)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} holds {array.dtype} values. Give real numbers.")
    if array.ndim != 2 or not array.size or n_channels not in (None, array.shape[1]):
        raise ValueError(
            f"{name} has shape {array.shape}. Give a row for each sample or map, and "
            f"{n_channels or 'its'} channels as columns."
        )
    if not all(np.isfinite(array[block]).all() for block in blocks(len(array))):
        raise ValueError(f"{name} holds NaN or infinite values. Leave out those rows.")
    return array


def labels_of(
    X: FloatArray, labels: ArrayLike, n_states: int | None = None
) -> IntArray:
    """Require a label for each sample."""
    array = check_labels(labels, n_states)
    if array.shape != (len(X),):
        raise ValueError(
            f"labels has shape {array.shape}, but X has {len(X)} rows. Give X as "
            "samples × channels, and one label for each sample."
        )
    return array


def unit_samples(
    X: ArrayLike, labels: ArrayLike, center: bool, minimum: int = 2
) -> tuple[FloatArray, IntArray]:
    """Give the unit samples and their labels, without unlabelled and flat ones."""
    samples = as_rows("X", X)
    own = labels_of(samples, labels)
    kept = (own >= 0) & (np.ptp(samples, axis=1) > 0 if center else samples.any(axis=1))
    if (n_clusters := len(np.unique(own[kept]))) < minimum:
        raise ValueError(
            f"labels hold {n_clusters} clusters (not counting -1 and flat samples), "
            f"but this score needs {minimum}. Label with more states."
        )
    return unit(samples if kept.all() else samples[kept], center=center), own[kept]
