"""The functions that make a :class:`Microstates`."""

from typing import Any, Literal

import mne
import numpy as np

from ._checks import check_int, check_option
from ._microstates import Microstates
from ._random import accept_random_state
from ._recording import Instance
from ._typing import FileName, Seed, Verbose
from .io._atomic import existing_file
from .io._foreign import find_channels, foreign_format, read_maps
from .io._hdf5 import read_state
from .io._mapset import choose_solution
from .io._reading import reading


@accept_random_state
def fit_microstates(
    inst: Instance,
    n_states: int | Literal["auto"] | None = None,
    *,
    method: Any = "modkmeans",
    picks: Any = None,
    samples: str = "auto",
    ignore_polarity: bool | None = None,
    max_peaks: int | None = None,
    min_peak_distance: float = 0.0,
    reject_by_annotation: bool = True,
    rng: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Microstates:
    """Find the microstate maps of a recording.

    Parameters
    ----------
    inst : Raw | Epochs | Evoked
        The data, band-pass filtered (2-20 Hz is usual). They need not be preloaded
        and are not modified.
    n_states : int | "auto" | None
        The number of states. ``"auto"`` is the consensus of :func:`select_n_states`.
        ``None`` leaves it to the method: canopy finds its own, the others take 4.
    method : str | estimator
        ``"modkmeans"``, ``"aahc"``, ``"taahc"``, ``"kmeans"``, ``"kmedoids"``,
        ``"pca"``, ``"ica"``, ``"imscand"``, ``"canopy"``, ``"spectral"`` or
        ``"deep"``; an estimator of :mod:`mne_msx.cluster` with its own settings;
        or any scikit-learn clusterer. An estimator is cloned, and ``n_states``,
        ``ignore_polarity``, ``rng`` and ``n_jobs`` replace its settings where given.
    picks : str | list | slice | None
        Channels of one type; bad ones are always left out. ``None`` is the EEG, else
        the only data type present. EEG is average-referenced; MEG is not.
    samples : "auto" | "peaks" | "all"
        Cluster the peaks of the global field power (GFP), or every sample.
        ``"auto"`` is peaks, but all for an Evoked.
    ignore_polarity : bool | None
        Whether a map and its negative are the same state. ``None`` is true, but
        false for an Evoked.
    max_peaks : int | None
        Cluster a random subset of at most this many samples.
    min_peak_distance : float
        Of two peaks closer than this, in seconds, keep the higher.
    reject_by_annotation : bool
        Leave out the spans whose annotations begin with ``BAD``.
    rng : int | Generator | RandomState | None
        The seed, also accepted as ``random_state``.
    n_jobs : int | None
        The number of threads. The result does not depend on it.
    verbose : bool | str | int | None
        MNE's log level during this call.

    Returns
    -------
    microstates : Microstates
        The fitted maps.

    Notes
    -----
    A scikit-learn clusterer does not see the raw samples, but an embedding in which
    two samples are ``sqrt(2 * (1 - r**2))`` apart (``sqrt(2 * (1 - r))`` if polarity
    counts). The maps are its clusters' first principal axes (or means). Clusterers
    other than k-means and Gaussian mixtures get a random 10,000 samples at most.

    Examples
    --------
    >>> ms = fit_microstates(raw, 4, rng=0).align()  # doctest: +SKIP
    >>> ms.predict(raw).get_parameters()  # doctest: +SKIP
    """
    return Microstates(
        n_states,
        method=method,
        samples=samples,
        ignore_polarity=ignore_polarity,
        max_peaks=max_peaks,
        min_peak_distance=min_peak_distance,
        rng=rng,
        n_jobs=n_jobs,
    ).fit(inst, picks, reject_by_annotation=reject_by_annotation, verbose=verbose)


@mne.verbose
def read_microstates(
    fname: FileName,
    *,
    n_states: int | None = None,
    info: mne.Info | FileName | None = None,
    ignore_polarity: bool | None = None,
    verbose: Verbose = None,
) -> Microstates:
    """Read a saved model, or the maps of another toolbox.

    Parameters
    ----------
    fname : path-like
        A file from :meth:`Microstates.save`, under any name; a pycrostates ``.fif``;
        a MICROSTATELAB ``.set``; a Cartool ``.ep``; or a ``.csv`` or ``.tsv`` table.
    n_states : int | None
        The solution to take from a ``.set`` that has several. Any other file must
        hold this many states.
    info : mne.Info | path-like | None
        The channels of another toolbox's maps, or a Cartool ``.xyz`` file that lists
        them. They are matched by name if the file has names, else taken in order.
        An ``.ep`` needs them, unless an ``.xyz`` of the same name lies beside it.
    ignore_polarity : bool | None
        The polarity setting for another toolbox's maps. ``None`` is that of a
        ``.set``, and true for the other formats.
    verbose : bool | str | int | None
        MNE's log level during this call.

    Returns
    -------
    microstates : Microstates
        A saved model predicts exactly as it did. Other maps keep their order, signs
        and names, as in :meth:`Microstates.from_maps`.

    Notes
    -----
    The formats are described in :ref:`files`.
    """
    path = existing_file(fname)
    n_states = None if n_states is None else check_int("n_states", n_states)
    check_option(
        "ignore_polarity", ignore_polarity, (None, True, False, np.True_, np.False_)
    )
    if foreign_format(path) is None:
        model = read_state(fname, "microstates", Microstates._from_state)
        with reading(fname):
            choose_solution([model.n_states_], n_states)
            if info is not None or ignore_polarity not in (
                None,
                model.ignore_polarity_,
            ):
                raise ValueError(
                    "a saved model has its own channels and polarity setting. Leave "
                    "out info and ignore_polarity"
                )
        return model
    channels = find_channels(path, info)
    with reading(fname):
        found = read_maps(path, n_states, channels)
        if ignore_polarity is None:
            ignore_polarity = found.ignore_polarity
        return Microstates.from_maps(
            found.maps, found.info, found.names, ignore_polarity=ignore_polarity
        )
