"""Resting EEG that dwells in known states."""

from dataclasses import dataclass

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from .._segmentation import Segmentation
from .._support.checks import check_int, check_number
from .._support.seeds import accept_random_state, as_generator
from .._support.types import FloatArray, IntArray, Seed
from ._head import given_maps, make_head
from ._noise import TYPICAL_RMS, check_snr, recording_noise, rms
from ._sequence import check_transitions, markov_sequence, tree_sequence

_SWITCH = 0.004  # s; standard deviation of the ramp from one state to the next
_LONGEST = 10.0  # s; a longer mean duration is surely meant as milliseconds
_WANDER = 0.15  # s; how slowly a source's frequency and amplitude change


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedMicrostates:
    """A simulated recording and its truth, from :func:`simulate_microstates`.

    Attributes
    ----------
    raw : mne.io.Raw
        The recording, unfiltered; EEG is average-referenced.
    maps : array, shape (n_states, n_channels)
        The true maps, of unit norm.
    labels : array of int, shape (n_times,)
        The true state of every sample.
    segmentation : Segmentation
        The same labels, with their tables and plots.
    snr : float
        The RMS of the states' signal over that of the noise.
    """

    raw: mne.io.BaseRaw
    maps: FloatArray
    labels: IntArray
    segmentation: Segmentation
    snr: float

    def __repr__(self) -> str:
        return (
            f"<SimulatedMicrostates | {len(self.maps)} states, {self.maps.shape[1]} "
            f"channels, {len(self.labels) / self.segmentation.sfreq:g} s, "
            f"SNR {self.snr:g}>"
        )


@accept_random_state
def simulate_microstates(
    n_states: int | None = None,
    *,
    info: mne.Info | None = None,
    forward: mne.Forward | None = None,
    duration: float = 60.0,
    sfreq: float | None = None,
    maps: ArrayLike | None = None,
    transitions: ArrayLike | None = None,
    mean_duration: float = 0.1,
    min_duration: float = 0.05,
    frequency: float = 10.0,
    snr: float = 0.72,
    background: float = 0.5,
    rng: Seed = None,
) -> SimulatedMicrostates:
    """Simulate resting EEG that passes through known microstates.

    Each state is a patch of dipoles that oscillates while the state lasts. To that
    come a 1/f background from dipoles all over the brain, and 1/f sensor noise.

    Parameters
    ----------
    n_states : int | None
        The number of states; ``None`` is that of ``maps`` or ``transitions``, else
        4. The first four patches are right central, frontal, left occipital and left
        central. Each further one lies where its map is least like the earlier ones.
    info : mne.Info | None
        The sensors: its good EEG channels, else its magnetometers or gradiometers.
        ``None`` is those of ``forward``, else BioSemi's 64 electrodes.
    forward : mne.Forward | None
        The head model. ``None`` fits a four-layer sphere to the sensors, with 2,000
        dipoles; it is computed once for each set of sensors.
    duration : float
        The recording's length, in seconds.
    sfreq : float | None
        The sampling rate, in Hz. ``None`` is that of ``info``, else 256.
    maps : array, shape (n_states, n_channels) | None
        Maps to use in place of the patches'.
    transitions : array, shape (n_states, n_states) | None
        A Markov matrix, from the row's state to the column's. Its diagonal is
        ignored, as the durations are set apart. ``None`` uses a random-walk decision
        tree (Tait and Zhang 2022), which has long-range dependence; its states are
        equally common only if their number is a power of two (the last of five takes
        half the time). A matrix of ones makes any number equally common.
    mean_duration, min_duration : float
        The runs' mean and least duration, in seconds. The least is rounded up to whole
        samples, and the last run may be cut short. The tree holds each new state for
        that long, so its mean is at least about 1.25 times the least, and it warns if
        asked for less; a Markov matrix reaches any mean.
    frequency : float
        The frequency around which the sources wander, in Hz.
    snr : float
        The RMS of the states' signal over that of the noise, unfiltered; ``np.inf``
        adds none. At the default, four maps explain about 67% of the variance at the
        GFP peaks after a 2-20 Hz filter.
    background : float
        The share of the noise's variance that comes from dipoles; the rest is
        independent from sensor to sensor. The background resembles the maps, so a
        larger share makes the labels harder to recover at the same GEV.
    rng : int | Generator | RandomState | None
        The seed, also accepted as ``random_state``.

    Returns
    -------
    simulated : SimulatedMicrostates
        The recording with its maps and labels.
    """
    head = make_head(info, forward, sfreq)
    sfreq = head.info["sfreq"]
    if n_states is None:
        sized = [np.atleast_2d(x) for x in (maps, transitions) if x is not None]
        n_states = len(sized[0]) if sized else 4
    check_int("n_states", n_states, 2)
    if maps is None:
        true_maps = head.state_maps(n_states)
    elif len(true_maps := given_maps(np.asarray(maps), head, info)) != n_states:
        raise ValueError(
            f"Got {len(true_maps)} maps for n_states={n_states}. Leave n_states out."
        )
    check_number("frequency", frequency, 0, sfreq / 2)
    check_snr(snr)
    n_times = round(check_number("duration", duration, 2 / sfreq) * sfreq)
    check_number("min_duration", min_duration)
    if not max(min_duration, 1 / sfreq) <= check_number("mean_duration", mean_duration):
        raise ValueError(
            f"mean_duration={mean_duration} is under min_duration={min_duration} or "
            f"one sample ({1 / sfreq:.3g} s). Raise it, or lower min_duration."
        )
    if mean_duration > _LONGEST:
        raise ValueError(
            f"mean_duration={mean_duration} is in seconds, and over the limit of "
            f"{_LONGEST:g}. Did you mean {mean_duration / 1000:g}?"
        )

    generator = as_generator(rng)
    minimum = max(1, int(np.ceil(min_duration * sfreq - 1e-9)))
    lengths = (n_times, mean_duration * sfreq, minimum)
    if transitions is None:
        labels = tree_sequence(n_states, *lengths, generator)
    else:
        matrix = check_transitions(transitions, n_states)
        labels = markov_sequence(matrix, *lengths, generator)
    data = true_maps.T @ _sources(labels, n_states, sfreq, frequency, generator)
    noise = recording_noise(head, n_times, background, generator)
    data = data / rms(data) + noise / snr
    data *= TYPICAL_RMS.get(mne.channel_type(head.info, 0), 1.0) / rms(data)
    names = [str(k + 1) for k in range(n_states)]
    segmentation = Segmentation.from_labels(labels, sfreq, names)
    raw = mne.io.RawArray(data, head.info, verbose="error")
    return SimulatedMicrostates(raw, true_maps, segmentation.labels, segmentation, snr)


def _sources(
    labels: IntArray,
    n_states: int,
    sfreq: float,
    frequency: float,
    rng: np.random.Generator,
) -> FloatArray:
    """Give states × times: wandering oscillations, each on while its state lasts."""
    shape = (n_states, len(labels))

    def wander() -> FloatArray:
        width = _WANDER * sfreq
        slow = gaussian_filter1d(rng.standard_normal(shape), width, mode="wrap")
        return slow * np.sqrt(2 * np.sqrt(np.pi) * width)  # of unit variance

    cycles = np.cumsum(frequency * (1 + 0.1 * wander()), axis=1) / sfreq
    phase = 2 * np.pi * (cycles + rng.random((n_states, 1)))
    active = (labels == np.arange(n_states)[:, None]).astype(float)
    gate = gaussian_filter1d(active, _SWITCH * sfreq)
    return gate * np.exp(0.2 * wander()) * np.cos(phase)
