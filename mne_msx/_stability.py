"""Split-half stability: whether two halves of the data give the same maps."""

import numpy as np

from ._maps import match_maps, similarity
from ._typing import BoolArray, FloatArray

# Neighbouring peaks often belong to one oscillation. Dealing them out singly would
# put the same wave in both halves, so stretches of them stay together.
_N_STRETCHES = 20


def split_halves(n_samples: int, n_splits: int, rng: np.random.Generator) -> BoolArray:
    """Draw splits × samples masks, each of a random half of the stretches."""
    n_stretches = min(_N_STRETCHES, n_samples)
    stretch = np.arange(n_samples) * n_stretches // n_samples
    halves = [rng.permutation(n_stretches)[stretch] % 2 == 0 for _ in range(n_splits)]
    return np.reshape(halves, (n_splits, n_samples))


def agreement(a: FloatArray, b: FloatArray, ignore_polarity: bool) -> FloatArray:
    """Give the correlations of two sets' matched maps; 0 for a map left over."""
    r = similarity(match_maps(a, b, ignore_polarity)[2], ignore_polarity)
    return np.pad(r, (0, abs(len(a) - len(b))))
