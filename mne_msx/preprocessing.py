"""Steps before clustering: smoothing over the scalp, and finding the GFP peaks."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from scipy.spatial.distance import cdist

from ._channels import is_eeg, pick_channels
from ._checks import check_number
from ._jit import kernel
from ._log import progress
from ._maps import blocks
from ._positions import coordinates, locate
from ._recording import Instance, Recording, check_instance
from ._typing import FloatArray, IntArray, Verbose

__all__ = ["GFPPeaks", "find_gfp_peaks", "spatial_filter"]

_MOST_POINTS = 7  # an electrode and its six nearest neighbours
_FEWEST_POINTS = 3
_FARTHEST = 1.6  # in units of the usual spacing


@dataclass(frozen=True, repr=False, eq=False)
class GFPPeaks:
    """The maps at the peaks of the global field power, from :func:`find_gfp_peaks`.

    Attributes
    ----------
    data : array, shape (n_peaks, n_channels)
        The samples, as :mod:`mne_msx.cluster` and :mod:`mne_msx.metrics` take them.
        EEG is average-referenced.
    gfp : array, shape (n_peaks,)
        The global field power of each, in the data's unit.
    indices : array of int, shape (n_peaks,)
        Each peak's index into ``inst.times``.
    times : array, shape (n_peaks,)
        ``inst.times`` at those indices, in seconds.
    epochs : array of int, shape (n_peaks,) | None
        Each peak's index among the good epochs; ``None`` for a Raw or an Evoked.
    info : mne.Info
        The channels.
    """

    data: FloatArray
    gfp: FloatArray
    indices: IntArray
    times: FloatArray
    epochs: IntArray | None
    info: mne.Info

    def __len__(self) -> int:
        return len(self.data)

    def __repr__(self) -> str:
        kind = mne.channel_type(self.info, 0)
        return f"<GFPPeaks | {len(self)} peaks, {self.data.shape[1]} {kind} channels>"


@mne.verbose
def find_gfp_peaks(
    inst: Instance,
    *,
    picks: Any = None,
    min_peak_distance: float = 0.0,
    reject_by_annotation: bool = True,
    verbose: Verbose = None,
) -> GFPPeaks:
    """Find the samples that :func:`mne_msx.fit_microstates` clusters by default.

    The global field power (GFP) of a sample is the standard deviation over the EEG
    channels, or the root mean square over other channels. Its local maxima are
    sought within each good span or epoch alone.

    Parameters
    ----------
    inst : Raw | Epochs | Evoked
        The data. They need not be preloaded and are not modified.
    picks : str | list | slice | None
        Channels of one type; bad ones are always left out. ``None`` is the EEG, else
        the only data type present.
    min_peak_distance : float
        Of two peaks closer than this, in seconds, keep the higher.
    reject_by_annotation : bool
        Leave out the spans whose annotations begin with ``BAD``.
    verbose : bool | str | int | None
        MNE's log level during this call.

    Returns
    -------
    peaks : GFPPeaks
        The peaks' maps, times and GFP, in the order of time.
    """
    check_number("min_peak_distance", min_peak_distance)
    recording = Recording.for_fit(inst, picks, reject_by_annotation)
    scan = recording.scan()
    recording.warn_of_drift(scan.spans)
    flat = recording.select(scan, "peaks", min_peak_distance)
    epochs, indices = np.divmod(flat, recording.shape[-1])
    raw = recording.kind == "raw"  # whose times are not held in memory
    return GFPPeaks(
        data=recording.take(flat),
        gfp=scan.gfp[flat],
        indices=indices,
        times=indices / recording.sfreq if raw else inst.times[indices],
        epochs=epochs if recording.kind == "epochs" else None,
        info=recording.info,
    )


@mne.verbose
def spatial_filter(
    inst: Instance, *, picks: Any = None, verbose: Verbose = None
) -> Instance:
    """Smooth EEG over the scalp and remove local outliers, as Cartool does.

    At each sample, an electrode's value is replaced by ``sum(w * v) / sum(w)`` over
    itself and its six nearest neighbours, without the lowest and the highest of
    these values. The weight ``w`` is 1 for the electrode and ``1 / d`` for a
    neighbour, ``d`` being its distance in units of the montage's median
    nearest-neighbour spacing. Neighbours beyond ``d = 1.6`` are left out, as long as
    two remain.

    Parameters
    ----------
    inst : Raw | Epochs | Evoked
        The data, with positions or 10-05 names. They are not modified.
    picks : str | list | slice | None
        The EEG channels to filter; ``None`` is all. Bad channels are neither changed
        nor used.
    verbose : bool | str | int | None
        MNE's log level during this call.

    Returns
    -------
    filtered : Raw | Epochs | Evoked
        A preloaded copy.

    Notes
    -----
    The filter is meant for dense caps; on 19 electrodes it blurs the maps. It is not
    linear, so filter in time first. The result does not depend on the reference,
    but is no longer exactly average-referenced. A value that is NaN or infinite
    makes its neighbours NaN at that sample.
    """
    check_instance(inst)
    chosen = pick_channels(inst.info, picks)
    info = mne.pick_info(inst.info, chosen, verbose="error")
    if not is_eeg(info):
        raise ValueError(
            f"The spatial filter is for EEG, but these channels are "
            f"{mne.channel_type(info, 0)}. Pick EEG channels, or skip this step."
        )
    points, weights = _neighbourhoods(
        locate(info, "The spatial filter", partial=False)[0]
    )

    def smooth(data: FloatArray) -> FloatArray:
        if np.iscomplexobj(data):
            raise TypeError("The data are complex. Filter the real signal instead.")
        return _trimmed_means(np.require(data, float, ("C", "W")), points, weights)

    out = inst.copy()
    if isinstance(out, mne.Evoked):
        out.data[chosen] = smooth(out.data[chosen])
    elif isinstance(out, mne.BaseEpochs):
        for epoch in progress(out.load_data().get_data(copy=False), "Filtering"):
            epoch[chosen] = smooth(epoch[chosen])
    else:
        for block in progress(blocks(out.load_data().n_times, 4096), "Filtering"):
            out[chosen, block] = smooth(out[chosen, block][0])
    return out


def _neighbourhoods(info: mne.Info) -> tuple[IntArray, FloatArray]:
    """Give each electrode's points, itself first, and their weights (0 if unused)."""
    xyz = coordinates(info)
    distances = cdist(xyz, xyz)
    if len(same := np.argwhere(np.triu(distances == 0, 1))):
        first, second = (info.ch_names[i] for i in same[0])
        raise ValueError(
            f"{first} and {second} have the same position, so their distance cannot "
            "weigh them. Correct the montage, or drop one."
        )
    distances /= np.median(np.sort(distances, axis=1)[:, 1])
    # Symmetric caps have equally distant neighbours: their places break the tie, so
    # that neither rounding nor the order of the channels does.
    place = np.broadcast_to(np.lexsort(xyz.T).argsort(), distances.shape)
    points = np.lexsort((place, distances.round(6)))[:, :_MOST_POINTS].copy()
    d = np.take_along_axis(distances, points, axis=1)
    d[:, 0] = 1
    used = (d <= _FARTHEST) | (np.arange(d.shape[1]) < _FEWEST_POINTS)
    return points, used / d


@kernel
def _trimmed_means(
    data: FloatArray, points: IntArray, weights: FloatArray
) -> FloatArray:
    """Average channels × samples over each neighbourhood, without its two extremes."""
    out = np.empty_like(data)
    values = np.empty(points.shape[1])
    for c in range(len(data)):
        n_points = np.count_nonzero(weights[c])
        for t in range(data.shape[1]):
            lowest = highest = 0
            finite = True
            for j in range(n_points):
                values[j] = data[points[c, j], t]
                finite &= np.isfinite(values[j])
                lowest = j if values[j] < values[lowest] else lowest
                highest = j if values[j] > values[highest] else highest
            total = weight = 0.0
            for j in range(n_points):
                kept = weights[c, j] if j != lowest and j != highest else 0.0
                # Measured from the electrode, a flat sample stays exactly flat.
                total += kept * (values[j] - values[0])
                weight += kept
            out[c, t] = values[0] + total / weight if finite else np.nan
    return out
