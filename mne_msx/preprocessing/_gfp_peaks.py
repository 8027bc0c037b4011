"""The samples at the peaks of the global field power."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._data.recording import Instance, Recording
from .._support.checks import check_number
from .._support.types import FloatArray, IntArray, Verbose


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
