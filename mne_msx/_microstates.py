"""The fitted maps."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import mne
import numpy as np
from numpy.typing import ArrayLike

from ._channels import check_maps
from ._checks import check_int, check_names
from ._fitting import configure_clusterer, resolve_polarity, select_samples
from ._html import summary_table
from ._labelling import Labelling
from ._log import logger, warn
from ._maps import fix_signs, similarity, state_gev
from ._random import accept_random_state, as_generator
from ._recording import Instance, Recording
from ._sweep import COUNTS, N_SPLITS, sweep
from ._typing import FileName, FloatArray, Seed, Verbose
from .cluster._methods import check_method, fit_maps, method_name
from .io._clusterer import decode_clusterer, encode_clusterer
from .io._hdf5 import write_state
from .io._info import decode_info, encode_info

_SAVED = (
    *("n_states", "samples", "ignore_polarity", "max_peaks", "min_peak_distance"),
    *("maps_", "names_", "state_gev_", "template_corr_", "ignore_polarity_"),
    *("n_samples_", "_clusters", "_typical_gfp"),
)


class Microstates(Labelling):
    """A set of microstate maps: fit them, name them, and label recordings with them.

    Parameters
    ----------
    n_states, method, samples, ignore_polarity, max_peaks, min_peak_distance
        As in :func:`fit_microstates`.
    rng, n_jobs
        As in :func:`fit_microstates`.

    Attributes
    ----------
    maps_ : array, shape (n_states, n_channels)
        The maps, of unit norm, and of zero mean for EEG. When polarity is ignored,
        each is fitted with its value of largest magnitude positive.
    names_ : list of str
        The states' names: ``"1"``, ``"2"``, ... by falling GEV, until changed.
    n_states_ : int
        The number of states.
    gev_ : float
        The global explained variance of the fitted samples, in sensor space. NaN
        for maps that were not fitted here.
    state_gev_ : array, shape (n_states,)
        Each state's part of ``gev_``.
    template_corr_ : array, shape (n_states,) | None
        After :meth:`align`, each map's correlation with its template map, or NaN if
        it has none.
    ignore_polarity_ : bool
        The polarity setting in force.
    n_samples_ : int
        The number of samples that were clustered.
    clusterer_ : estimator | None
        The fitted clusterer, whose clusters keep their own order.
    info : mne.Info
        The fitted channels.
    ch_names : list of str
        Their names.
    """

    @accept_random_state
    def __init__(
        self,
        n_states: int | Literal["auto"] | None = None,
        *,
        method: Any = "modkmeans",
        samples: str = "auto",
        ignore_polarity: bool | None = None,
        max_peaks: int | None = None,
        min_peak_distance: float = 0.0,
        rng: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        check_method(method)
        if isinstance(n_states, str):
            if n_states != "auto":
                raise ValueError(
                    f"n_states={n_states!r} must be an int, 'auto' or None."
                )
        elif n_states is not None:
            n_states = check_int("n_states", n_states)
        self.n_states = n_states
        self.method = method
        self.samples = samples
        self.ignore_polarity = ignore_polarity
        self.max_peaks = max_peaks
        self.min_peak_distance = min_peak_distance
        self.rng = rng
        self.n_jobs = n_jobs
        self.n_samples_ = 0
        self.clusterer_ = None
        self._typical_gfp = np.nan

    @mne.verbose
    def fit(
        self,
        inst: Instance,
        picks: Any = None,
        *,
        reject_by_annotation: bool = True,
        verbose: Verbose = None,
    ) -> Self:
        """Find the maps of a recording.

        Parameters
        ----------
        inst, picks, reject_by_annotation, verbose
            As in :func:`fit_microstates`.

        Returns
        -------
        self : Microstates
            The fitted model.
        """
        recording = Recording.for_fit(inst, picks, reject_by_annotation)
        X, clusterer, ignore = self._prepare(recording)
        if self.n_states == "auto":
            rng = as_generator(self.rng)
            found = sweep(X, clusterer, COUNTS, N_SPLITS, ignore, recording.center, rng)
            clusterer, maps = found.fits[found.n_states]
        else:
            maps = fit_maps(clusterer, X, ignore)
        self._set_fit(maps, recording.info, ignore, X, clusterer)
        logger.info(
            f"{self.n_states_} states explain {self.gev_:.1%} of their variance."
        )
        return self

    def _configure(self, recording: Recording) -> tuple[Any, bool]:
        """Give an unfitted clusterer, and the polarity setting in force."""
        ignore = resolve_polarity(recording, self.method, self.ignore_polarity)
        n_states = COUNTS[-1] if self.n_states == "auto" else self.n_states
        clusterer = configure_clusterer(
            recording, self.method, n_states, ignore, self.rng, self.n_jobs
        )
        return clusterer, ignore

    def _prepare(self, recording: Recording) -> tuple[FloatArray, Any, bool]:
        """Give the samples to cluster, and the results of :meth:`_configure`."""
        clusterer, ignore = self._configure(recording)
        indices = select_samples(
            recording,
            getattr(clusterer, "n_clusters", None) or 1,
            samples=self.samples,
            max_peaks=self.max_peaks,
            min_peak_distance=self.min_peak_distance,
            rng=self.rng,
        )
        return recording.take(indices), clusterer, ignore

    def _set_fit(
        self,
        maps: FloatArray,
        info: mne.Info,
        ignore_polarity: bool,
        X: FloatArray,
        clusterer: Any,
    ) -> Self:
        """Take on the maps that a clusterer found in the samples ``X``."""
        self._set_maps(
            fix_signs(maps) if ignore_polarity else maps, info, ignore_polarity
        )
        self.clusterer_, self.n_samples_ = clusterer, len(X)
        power = np.einsum("ij,ij->i", X, X, dtype=float) / X.shape[1]
        self._typical_gfp = float(np.median(np.sqrt(power)))
        self.state_gev_ = state_gev(X, self.maps_, ignore_polarity)
        self.reorder(np.argsort(-self.state_gev_, kind="stable"))
        self.names_ = check_names(None, len(maps))
        r = similarity(self.maps_ @ self.maps_.T, ignore_polarity)
        if np.triu(r, 1).max() > 1 - 1e-6 or not self.state_gev_.all():
            warn(
                f"The data do not hold {len(maps)} distinct states: some maps repeat "
                "another or fit no sample. Lower n_states."
            )
        return self

    @classmethod
    def from_maps(
        cls,
        maps: ArrayLike,
        info: mne.Info,
        names: Sequence[str] | None = None,
        *,
        ignore_polarity: bool = True,
    ) -> Self:
        """Make a model from known maps.

        Parameters
        ----------
        maps : array, shape (n_states, n_channels)
            The maps, in any unit and reference. Their order and signs are kept.
        info : mne.Info
            Their channels, or that of a recording whose good EEG channels they are.
        names : list of str | None
            The states' names; ``None`` numbers them.
        ignore_polarity : bool
            Whether a map and its negative are the same state.

        Returns
        -------
        microstates : Microstates
            A model that is ready to predict.
        """
        maps, info = check_maps(maps, info)
        self = cls(len(maps), ignore_polarity=ignore_polarity)
        self._set_maps(maps, info, bool(ignore_polarity))
        self.names_ = check_names(names, len(maps))
        return self

    def save(self, fname: FileName, *, overwrite: bool = False) -> None:
        """Save the model as HDF5, for :func:`read_microstates`.

        Parameters
        ----------
        fname : path-like
            Any name; the usual one ends in ``-ms.h5``.
        overwrite : bool
            Whether to replace an existing file.

        Notes
        -----
        Of a clusterer from outside :mod:`mne_msx.cluster`, only the name is saved,
        as the rest would need pickle. Predictions do not depend on it.
        """
        write_state(fname, "microstates", self._to_state(), overwrite)

    def _to_state(self) -> dict[str, Any]:
        self._check_fitted()
        return {
            **{name.lstrip("_"): getattr(self, name) for name in _SAVED},
            "method": method_name(self.method),
            "rng": int(self.rng) if isinstance(self.rng, int | np.integer) else None,
            "info": encode_info(self.info),
            "clusterer": encode_clusterer(self.clusterer_),
        }

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> Self:
        self = cls()
        for name in (*_SAVED, "method", "rng"):
            setattr(self, name, state[name.lstrip("_")])
        self.info = decode_info(state["info"])
        self.clusterer_ = decode_clusterer(state["clusterer"])
        if self.maps_.shape != (len(self.names_), len(self.ch_names)):
            raise ValueError("the maps do not match their names and channels")
        return self

    def _facts(self) -> dict[str, str]:
        if not hasattr(self, "maps_"):
            return {"Method": method_name(self.method), "States": "not fitted"}
        kind = mne.channel_type(self.info, 0)
        facts = {
            "Method": self._origin(),
            "States": f"{self.n_states_} states ({', '.join(self.names_)})",
            "Channels": f"{len(self.ch_names)} {kind} channels",
            "Polarity": f"polarity {'ignored' if self.ignore_polarity_ else 'kept'}",
        }
        if self.n_samples_:
            facts["Fit"] = f"GEV {self.gev_:.1%} of {self.n_samples_} samples"
        return facts

    def __repr__(self) -> str:
        return f"<Microstates | {', '.join(self._facts().values())}>"

    def _repr_html_(self) -> str:
        return summary_table("Microstates", self._facts())
