"""Bad electrodes, eye activity and remaining artefacts, found in band-passed EEG.

Data are channels × samples, and places are unit directions (right, front, up). No
limit is in volts, and no step knows what a microstate map looks like.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legval
from scipy.linalg import eigh
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from .._support.types import BoolArray, FloatArray

_EYES = np.array([[-0.35, 0.87, -0.35], [0.35, 0.87, -0.35]])
_NEAR_EYES = np.cos(np.radians(45))
_BURST = 3.0  # robust standard deviations of an eye signal
_MIN_BURST_RATIO = 4.0  # a component's power in the bursts, over that between them
_MIN_FRONTAL_RATIO = 4.0  # its pattern's power near the eyes, over that elsewhere
_MIN_EYE_POWER = 0.02  # its power, over that of the EEG between the bursts
_MOST_PATTERNS = 4
# A bad channel's prediction error exceeds both limits: one in units of the median
# channel's power, and one in units of the median channel's error.
_REGRESSION_LIMITS = (1.0, 6.0)
_SPLINE_LIMITS = (1.5, 8.0)
_RAISED, _UNUSUAL, _EXTREME = 2.0, 2.0, 6.0  # in medians; see find_artifacts


class Correction(NamedTuple):
    """The linear part of the cleaning."""

    matrix: FloatArray  # EEG channels × EEG and EOG channels
    bad: BoolArray  # the EEG channels that it interpolates
    patterns: FloatArray  # removed components × EEG channels, at one standard deviation
    whitener: FloatArray  # of the corrected EEG


def _spline_system(places: FloatArray, smoothing: float) -> FloatArray:
    """Return the bordered matrix of Perrin's spherical spline."""
    system = np.pad(_spline_kernel(places, places), (0, 1), constant_values=1.0)
    system += smoothing * np.eye(len(system))
    system[-1, -1] = 0
    return system


def _spline_kernel(a: FloatArray, b: FloatArray) -> FloatArray:
    n = np.arange(1.0, 51.0)
    return legval(a @ b.T, np.r_[0, (2 * n + 1) / (n * (n + 1)) ** 4 / (4 * np.pi)])


def spline_matrix(source: FloatArray, target: FloatArray) -> FloatArray:
    """Compute the targets × sources matrix that interpolates as MNE does."""
    rows = np.column_stack([_spline_kernel(target, source), np.ones(len(target))])
    return np.linalg.solve(_spline_system(source, 1e-5), rows.T).T[:, :-1]


def _centered(cov: FloatArray) -> FloatArray:
    """Put a covariance in the average reference."""
    return cov - cov.mean(axis=0) - cov.mean(axis=1)[:, None] + cov.mean()


def _covariance(data: FloatArray) -> FloatArray:
    return data @ data.T / data.shape[1]


def _ordinary_samples(data: FloatArray, sfreq: float, keep: float) -> BoolArray:
    """Select a proportion of the time, leaving out that with the strongest field."""
    power = uniform_filter1d(data.var(axis=0), max(round(0.5 * sfreq), 1))
    return np.asarray(power <= np.quantile(power, keep))


def find_bad_channels(
    cov: FloatArray, bad: BoolArray, places: FloatArray | None = None
) -> BoolArray:
    """Add to ``bad``, worst first, the channels that the others cannot predict.

    Without ``places`` the prediction is a regression, which accepts any source that
    several electrodes see. With them it is a spline, which also finds noise that a
    few neighbours share. The weights sum to one, so the reference does not matter.
    """
    bad = bad.copy()
    limits = _REGRESSION_LIMITS if places is None else _SPLINE_LIMITS
    system = None if places is None else _spline_system(places, 1e-5)
    while (~bad).sum() > 3:
        good = np.flatnonzero(~bad)
        own = _centered(cov[np.ix_(good, good)])
        power = np.median(np.diag(own))
        if system is None:
            ridge = 1e-3 * power * np.eye(len(good))
            weights = _centered(np.linalg.inv(own + power + ridge))
        else:
            rows = np.r_[good, -1]
            weights = np.linalg.inv(system[np.ix_(rows, rows)])[:-1, :-1]
        # Row i over its diagonal gives channel i's leave-one-out error. A spline's
        # errors are larger where it extrapolates, by the inverse of that diagonal.
        scale = np.diag(weights)
        error = ((weights @ own) * weights).sum(axis=1) / scale**2
        surprise = error if system is None else error * scale
        suspect = (error > limits[0] * power) & (
            surprise > limits[1] * np.median(surprise)
        )
        if not suspect.any():
            break
        bad[good[np.argmax(surprise * suspect)]] = True
    return bad


def _eye_bursts(
    eeg: FloatArray, eog: FloatArray, places: FloatArray, near: BoolArray, sfreq: float
) -> BoolArray:
    """Find the samples with large, slow deflections at the eyes."""
    signals = list(eog)
    if near.any() and not near.all():
        signals.append((near / near.sum() - ~near / (~near).sum()) @ eeg)
        signals.append(near * (places[:, 0] - places[near, 0].mean()) @ eeg)
    if not signals:
        return np.zeros(eeg.shape[1], bool)
    # The mean over 0.1 s cancels alpha.
    size = np.abs(uniform_filter1d(np.array(signals), max(round(0.1 * sfreq), 1)))
    spread = 1.4826 * np.median(size, axis=1, keepdims=True)
    return maximum_filter1d((size > _BURST * spread).any(axis=0), round(0.15 * sfreq))


def find_eye_components(
    eeg: FloatArray, eog: FloatArray, places: FloatArray, sfreq: float
) -> tuple[FloatArray, FloatArray]:
    """Return the patterns (over EEG) and filters (over EEG and EOG) of eye activity.

    They are the generalised eigenvectors of the covariance during bursts at the eyes
    against that between the bursts, if their pattern is concentrated at the eyes.
    """
    n, n_all = len(eeg), len(eeg) + len(eog)
    near = (places @ _EYES.T).max(axis=1) > _NEAR_EYES
    bursts = _eye_bursts(eeg, eog, places, near, sfreq)
    if min(bursts.sum(), (~bursts).sum()) < 0.25 * sfreq or near.all():
        return np.empty((0, n)), np.empty((0, n_all))
    data = np.vstack([eeg, eog])
    during = _covariance(data[:, bursts])
    between = _covariance(data[:, ~bursts & _ordinary_samples(eeg, sfreq, 0.98)])
    # The EEG gets the average reference, and each EOG the size of an EEG channel.
    power = np.trace(_centered(between[:n, :n])) / n
    prepare = np.diag(np.r_[np.ones(n), np.sqrt(power / np.diag(between)[n:])])
    prepare[:n, :n] -= 1 / n
    ratios, vectors = eigh(
        prepare @ during @ prepare,
        prepare @ between @ prepare + 0.01 * power * np.eye(n_all),
    )
    strong = np.flatnonzero(ratios > _MIN_BURST_RATIO)[::-1]
    filters = vectors[:, strong].T @ prepare
    patterns = filters @ during / ratios[strong, None]
    spread = (filters @ data).std(axis=1, keepdims=True)
    patterns, filters = patterns * spread, filters / spread

    shape = (patterns[:, :n] - np.median(patterns[:, :n], axis=1, keepdims=True)) ** 2
    at_eyes = np.hstack([shape[:, near], patterns[:, n:] ** 2])
    ocular = at_eyes.mean(axis=1) > _MIN_FRONTAL_RATIO * shape[:, ~near].mean(axis=1)
    ocular &= at_eyes.max(axis=1) >= shape.max(axis=1)
    ocular &= shape.mean(axis=1) > _MIN_EYE_POWER * power
    chosen = np.flatnonzero(ocular)[: min(_MOST_PATTERNS, max(n // 6, 1))]
    return patterns[chosen, :n], filters[chosen]


def find_flat_channels(eeg: FloatArray, places: FloatArray) -> BoolArray:
    """Find the channels without a signal, except one that is the reference."""
    size = np.median(np.abs(eeg), axis=1)
    flat = np.asarray(size <= 0.01 * np.median(size))
    if flat.sum() == 1:
        # Next to the reference, the other channels too fall towards zero.
        expected = spline_matrix(places[~flat], places[flat]) @ eeg[~flat]
        flat &= np.median(np.abs(expected)) > 0.5 * np.median(size)
    return flat


def estimate_correction(
    eeg: FloatArray, eog: FloatArray, places: FloatArray, bad: BoolArray, sfreq: float
) -> Correction:
    """Find the matrix that removes eye activity and interpolates bad channels."""
    n = len(eeg)
    data = np.vstack([eeg, eog])
    # A brief artefact should cost its seconds, and not a channel.
    cov = _covariance(data[:, _ordinary_samples(eeg[~bad], sfreq, 0.97)])

    def without_eyes(bad: BoolArray) -> tuple[FloatArray, FloatArray]:
        patterns, filters = find_eye_components(eeg[~bad], eog, places[~bad], sfreq)
        used = np.r_[~bad, np.ones(len(eog), bool)]
        matrix = np.eye(n, len(data))
        matrix[np.ix_(~bad, used)] -= patterns.T @ filters
        return matrix, patterns

    bad = find_bad_channels(cov[:n, :n], bad)
    matrix, patterns = without_eyes(bad)
    # A blink is too steep for a spline, so this test must follow the eyes' removal.
    more = find_bad_channels(matrix @ cov @ matrix.T, bad, places)
    if (more != bad).any():
        bad = more
        matrix, patterns = without_eyes(bad)
    fill = np.eye(n)[:, ~bad]
    fill[bad] = spline_matrix(places[~bad], places[bad])
    matrix = fill @ matrix[~bad]
    values, vectors = np.linalg.eigh(_centered(matrix @ cov @ matrix.T))
    whitener = (vectors / np.sqrt(values + 0.05 * values.mean())).T
    return Correction(matrix, bad, patterns @ fill.T, whitener)


def measure_sizes(data: FloatArray, correction: Correction, sfreq: float) -> FloatArray:
    """Compute the corrected data's GFP and Mahalanobis distance, each over 0.2 s."""
    eeg = correction.matrix @ data
    eeg -= eeg.mean(axis=0)
    power = [np.mean(each**2, axis=0) for each in (eeg, correction.whitener @ eeg)]
    return np.sqrt(np.abs(uniform_filter1d(power, max(round(0.2 * sfreq), 1))))


def find_artifacts(sizes: FloatArray, usual: FloatArray) -> BoolArray:
    """Find the samples whose field is extreme, or is raised and of an unusual shape.

    A burst of alpha is strong too, but has a shape that is usual in its recording.
    """
    gfp, distance = sizes / usual[:, None]
    return np.asarray((gfp > _EXTREME) | ((gfp > _RAISED) & (distance > _UNUSUAL)))
