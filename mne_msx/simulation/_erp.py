"""Evoked responses that pass through known states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr

from .._support.checks import check_int, check_names, check_number, check_positive
from .._support.log import listing
from .._support.seeds import accept_random_state, as_generator
from .._support.types import FloatArray, IntArray, Seed
from ._head import given_maps, make_head
from ._noise import TYPICAL_RMS, check_snr, recording_noise, rms

_CONDITIONS = {
    "standard": [(0.06, 0.14), (0.14, 0.22), (0.22, 0.32), (0.32, 0.50)],
    "target": [(0.06, 0.14), (0.14, 0.25), (0.25, 0.35), (0.35, 0.50)],
}
_GAIN_SPREAD = 0.2  # of the logarithm of a state's amplitude, from epoch to epoch


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedERP:
    """Simulated epochs and their truth, from :func:`simulate_erp`.

    Attributes
    ----------
    epochs : mne.Epochs
        The conditions in a random order, neither filtered nor baseline-corrected;
        EEG is average-referenced.
    maps : array, shape (n_states, n_channels)
        The true maps, of unit norm, with their true signs.
    labels : array of int, shape (n_epochs, n_times)
        The true state of every sample, jitter included; −1 where there is none.
    timing : DataFrame
        The ``onset``, ``offset`` and ``duration`` of each condition's states without
        jitter, laid out as by :func:`mne_msx.stats.get_timing`.
    snr : float
        In a single epoch, the RMS of the states' signal over that of the noise.
    """

    epochs: mne.BaseEpochs
    maps: FloatArray
    labels: IntArray
    timing: pd.DataFrame
    snr: float

    def __repr__(self) -> str:
        return (
            f"<SimulatedERP | {len(self.maps)} states, {self.maps.shape[1]} channels, "
            f"{len(self.labels)} epochs of {listing(list(self.epochs.event_id))}, "
            f"SNR {self.snr:g}>"
        )


@accept_random_state
def simulate_erp(
    conditions: Mapping[str, Sequence[tuple[float, float] | None]] | None = None,
    *,
    info: mne.Info | None = None,
    forward: mne.Forward | None = None,
    n_epochs: int = 30,
    tmin: float = -0.2,
    tmax: float = 0.8,
    sfreq: float | None = None,
    maps: ArrayLike | None = None,
    ramp: float = 0.02,
    jitter: float = 0.01,
    snr: float = 0.5,
    background: float = 0.5,
    rng: Seed = None,
) -> SimulatedERP:
    """Simulate evoked responses whose states differ in timing between conditions.

    Each state is a map of fixed polarity that swells to half its height at its onset
    and has faded to half at its offset. Its height varies by 20% from epoch to
    epoch. The noise is that of :func:`simulate_microstates`.

    Parameters
    ----------
    conditions : dict | None
        For each condition's name, every state's ``(onset, offset)`` in seconds, or
        ``None`` where it is absent. States must not overlap. The default has four
        states, with borders at 60, 140, 220, 320 and 500 ms in ``"standard"``, and
        60, 140, 250, 350 and 500 ms in ``"target"``: there the second state lasts
        longer, the third comes later and the fourth is shorter.
    info, forward
        The sensors and the head model, as in :func:`simulate_microstates`.
    n_epochs : int
        The number of epochs in each condition.
    tmin, tmax : float
        The epochs' first and last time, in seconds.
    sfreq : float | None
        The sampling rate, in Hz. ``None`` is that of ``info``, else 256.
    maps : array, shape (n_states, n_channels) | None
        The maps, with their signs. ``None`` takes those of
        :func:`simulate_microstates`, but the last of three or more is the negative
        of the first, so that only polarity tells them apart.
    ramp : float
        The standard deviation of the Gaussian that rounds each state's rise and
        fall, in seconds.
    jitter : float
        The standard deviation of the whole response's delay from epoch to epoch, in
        seconds.
    snr : float
        In a single epoch, the RMS of the signal while a state lasts over that of the
        noise; ``np.inf`` adds none.
    background : float
        The share of the noise's variance that comes from dipoles.
    rng : int | Generator | RandomState | None
        The seed, also accepted as ``random_state``.

    Returns
    -------
    simulated : SimulatedERP
        The epochs with their maps, labels and timing.
    """
    head = make_head(info, forward, sfreq)
    sfreq = head.info["sfreq"]
    check_number("tmax", tmax, check_number("tmin", tmin, -np.inf) + 2 / sfreq)
    times = np.arange(round(tmin * sfreq), round(tmax * sfreq) + 1) / sfreq
    conditions = _CONDITIONS if conditions is None else conditions
    borders = _check_conditions(conditions, tmin, tmax)
    n_states = borders.shape[1]
    if maps is None:
        true_maps = head.state_maps(n_states)
        if n_states > 2:
            true_maps[-1] = -true_maps[0]
    elif len(true_maps := given_maps(np.asarray(maps), head, info)) != n_states:
        raise ValueError(
            f"Got {len(true_maps)} maps, but conditions times {n_states} states. Give "
            "an (onset, offset) for each map."
        )
    check_int("n_epochs", n_epochs)
    check_positive("ramp", ramp)
    check_number("jitter", jitter)
    check_snr(snr)

    generator = as_generator(rng)
    codes = generator.permutation(np.repeat(np.arange(len(borders)), n_epochs))
    delays = jitter * generator.standard_normal((len(codes), 1, 1))
    gains = np.exp(_GAIN_SPREAD * generator.standard_normal((len(codes), n_states, 1)))
    # Each is epochs × states × times, and NaN for an absent state.
    since_onset = times - delays - borders[codes, :, :1]
    since_offset = times - delays - borders[codes, :, 1:]
    active = (since_onset > -1e-9) & (since_offset <= -1e-9)
    if not active.any():
        raise ValueError(
            f"No state covers a sample at {sfreq:g} Hz with jitter={jitter} s. Make "
            "the states longer, or the jitter smaller."
        )
    labels = np.where(active.any(axis=1), active.argmax(axis=1), -1).astype(np.int32)
    courses = np.nan_to_num(ndtr(since_onset / ramp) - ndtr(since_offset / ramp))
    data = true_maps.T @ (gains * courses)
    data /= rms(data.transpose(0, 2, 1)[labels >= 0])
    noise = recording_noise(head, labels.size, background, generator)
    data += noise.reshape(-1, *labels.shape).transpose(1, 0, 2) / snr
    data *= TYPICAL_RMS.get(mne.channel_type(head.info, 0), 1.0) / rms(data)

    onsets = np.arange(len(codes)) * len(times) + max(-round(tmin * sfreq), 0)
    epochs = mne.EpochsArray(
        data,
        head.info,
        np.column_stack([onsets, np.zeros_like(codes), codes + 1]),
        times[0],
        {name: code + 1 for code, name in enumerate(conditions)},
        verbose="error",
    )
    index = pd.MultiIndex.from_product(
        [list(conditions), check_names(None, n_states)], names=["condition", "state"]
    )
    timing = pd.DataFrame(borders.reshape(-1, 2), index, ["onset", "offset"])
    timing["duration"] = (timing["offset"] - timing["onset"]).fillna(0)
    return SimulatedERP(epochs, true_maps, labels, timing, snr)


def _check_conditions(conditions: Any, tmin: float, tmax: float) -> FloatArray:
    """Give conditions × states × (onset, offset), with NaN for an absent state."""
    try:
        rows = [
            [(np.nan, np.nan) if state is None else state for state in states]
            for states in conditions.values()
        ]
        borders = np.array(rows, dtype=float)
    except (AttributeError, TypeError, ValueError):
        borders = np.empty(0)
    if borders.shape[2:] != (2,) or not all(isinstance(n, str) for n in conditions):
        raise ValueError(
            f"conditions={conditions!r} must give each name the same number of states, "
            "each an (onset, offset) or None, as in {'a': [(0.1, 0.2), (0.2, 0.3)], "
            "'b': [(0.1, 0.3), None]}."
        )
    for name, states in zip(conditions, borders, strict=True):
        present = states[~np.isnan(states).all(axis=1)]
        steps = np.diff([tmin, *present[present[:, 0].argsort()].ravel(), tmax])
        if not ((steps > -1e-9).all() and (steps[1::2] > 0).all()):
            raise ValueError(
                f"The states of {name!r}, {present.tolist()}, must each begin before "
                f"they end, not overlap, and lie between tmin={tmin} and tmax={tmax}. "
                "Give their times in seconds."
            )
    return borders
