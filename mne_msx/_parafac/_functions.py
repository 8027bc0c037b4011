"""One-call ways to a spectral tensor, a fitted model and a saved one."""

from collections.abc import Mapping
from typing import Any

import mne

from .._random import accept_random_state
from .._recording import Recording
from .._typing import FileName, FloatArray, Seed, Verbose
from .._windows import Settings, read_windows
from ..io._hdf5 import read_state
from ._model import Parafac


@mne.verbose
def spectral_tensor(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    *,
    fmin: float = 4.0,
    fmax: float = 25.0,
    window: float = 2.0,
    overlap: float = 0.95,
    spectrum: str = "irasa",
    picks: Any = None,
    reject_by_annotation: bool = True,
    verbose: Verbose = None,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Compute the amplitude spectrum of each channel in sliding windows.

    Parameters
    ----------
    inst : Raw | Epochs
        The recording. EEG is average-referenced internally. No window crosses a bad
        span, a join or an epoch's end.
    fmin, fmax : float
        The band, in Hz. IRASA draws on ``fmin / 1.9`` to ``1.9 * fmax``, and warns if
        a filter or the sampling rate cuts into that.
    window : float
        The windows' length, in seconds. Frequencies lie ``1 / window`` apart, but
        the resolution is that of a Hann taper of half the window.
    overlap : float
        The share of a window that the next one covers. Windows move by one sample at
        the least. Time and memory grow as ``1 / (1 - overlap)``.
    spectrum : "irasa" | "amplitude"
        The oscillatory part of the spectrum by IRASA (Wen and Liu 2016), or all of it.
    picks : str | list | slice | None
        Channels of one type; bad ones are left out. ``None`` is the EEG channels,
        else the only data type present.
    reject_by_annotation : bool
        Leave out ``BAD_`` spans.
    verbose : bool | str | int | None
        MNE's log level during this call.

    Returns
    -------
    X : array, shape (n_windows, n_channels, n_freqs)
        Amplitudes in the data's unit, never negative. With ``"amplitude"``, a
        sinusoid gives its own amplitude at its frequency.
    times : array, shape (n_windows,)
        The windows' centres, in seconds from the start of a Raw, or from the event
        of each epoch in turn.
    freqs : array, shape (n_freqs,)
        The frequencies, in Hz.

    Notes
    -----
    With ``S`` the window's Welch spectrum and h = 1.10, 1.15, ... 1.90::

        fractal(f) = median_h sqrt(S(h f) S(f / h))
        X(f) = max(0, sqrt(S(f)) - sqrt(fractal(f)))

    About half the differences are negative, and are **clipped to zero**. Noise
    therefore leaves a positive floor.
    """
    recording = Recording.for_fit(inst, picks, reject_by_annotation)
    windows = read_windows(recording, Settings(fmin, fmax, window, overlap, spectrum))
    return windows.X, windows.times, windows.freqs


@accept_random_state
def fit_parafac(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    n_components: int | str = "auto",
    *,
    fmin: float = 4.0,
    fmax: float = 25.0,
    window: float = 2.0,
    overlap: float = 0.95,
    spectrum: str = "irasa",
    max_components: int = 10,
    rank_options: Mapping[str, Any] | None = None,
    n_init: int = 3,
    picks: Any = None,
    reject_by_annotation: bool = True,
    rng: Seed = None,
    verbose: Verbose = None,
) -> Parafac:
    """Find a recording's rhythms, each with its map, spectrum and time course.

    This is non-negative PARAFAC of :func:`spectral_tensor`, as in Rošťáková and
    Rosipal (2022). Do not band-pass the data narrowly first: IRASA removes the 1/f
    background, and needs a wider band to find it.

    Parameters
    ----------
    inst : Raw | Epochs
        The recording.
    n_components : int | str
        The number of components, or a method of :func:`mne_msx.tensor.select_rank`
        that chooses it. ``"auto"`` also sets aside components that only describe the
        noise floor, so its result can differ from a fit of the same number.
    fmin, fmax, window, overlap, spectrum
        As in :func:`spectral_tensor`.
    max_components : int
        The most components that a method may choose.
    rank_options : dict | None
        Options of the method, as in :func:`mne_msx.tensor.select_rank`.
    n_init : int
        The number of random starts of each fit.
    picks, reject_by_annotation
        As in :func:`spectral_tensor`.
    rng : int | Generator | RandomState | None
        The seed, also accepted as ``random_state``.
    verbose : bool | str | int | None
        MNE's log level during this call.

    Returns
    -------
    model : Parafac
        The components, from the strongest down.
    """
    model = Parafac(
        n_components,
        fmin=fmin,
        fmax=fmax,
        window=window,
        overlap=overlap,
        spectrum=spectrum,
        max_components=max_components,
        rank_options=rank_options,
        n_init=n_init,
        rng=rng,
    )
    return model.fit(
        inst, picks, reject_by_annotation=reject_by_annotation, verbose=verbose
    )


def read_parafac(fname: FileName) -> Parafac:
    """Read a model that :meth:`Parafac.save` wrote.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    model : Parafac
        The fitted model.
    """
    return read_state(fname, "parafac", Parafac._from_state)
