"""Global field power and its peaks."""

import numpy as np
from scipy.signal import find_peaks

from ._jit import kernel
from ._typing import FloatArray, IntArray


@kernel
def field_power(data: FloatArray, center: bool) -> FloatArray:
    """Compute the GFP of channels × samples: their standard deviation, or their RMS.

    A sample with a NaN or an infinity gives a value that is not finite.
    """
    n_channels, n_samples = data.shape
    # Measuring from the first channel makes a constant sample exactly zero, and
    # keeps a large common offset out of the squares.
    origin = np.zeros(n_samples)
    total = np.zeros(n_samples)
    power = np.zeros(n_samples)
    if center:
        for t in range(n_samples):
            origin[t] = data[0, t]
    for c in range(n_channels):
        for t in range(n_samples):
            value = data[c, t] - origin[t]
            total[t] += value
            power[t] += value * value
    for t in range(n_samples):
        mean = total[t] / n_channels if center else 0.0
        power[t] = np.sqrt(power[t] / n_channels - mean * mean)
    return power


def peak_indices(gfp: FloatArray, spans: IntArray, distance: int = 1) -> IntArray:
    """Find the local maxima inside each span, at least ``distance`` samples apart."""
    spacing = distance if distance > 2 else None  # maxima are always two apart
    peaks = [
        start + find_peaks(gfp[start:stop], distance=spacing)[0]
        for start, stop in spans
    ]
    return np.concatenate([np.empty(0, np.intp), *peaks])
