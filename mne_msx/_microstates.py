"""The fitted maps."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

import mne
import numpy as np
from numpy.typing import ArrayLike

from ._channels import check_maps
from ._checks import check_int, check_names, check_option
from ._fitting import configure_clusterer, resolve_polarity, select_samples
from ._html import summary_table
from ._log import logger, warn
from ._maps import fix_signs, similarity, state_gev
from ._named_maps import NamedMaps
from ._predicting import Assigner, label_recording, score_recording, weigh_recording
from ._random import accept_random_state
from ._recording import Instance, Recording
from ._segmentation import Segmentation
from ._typing import FileName, FloatArray, Seed, Verbose
from .cluster._methods import check_method, fit_maps, method_name
from .io._clusterer import decode_clusterer, encode_clusterer
from .io._hdf5 import write_state
from .io._info import decode_info, encode_info

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAVED = (
    *("n_states", "samples", "ignore_polarity", "max_peaks", "min_peak_distance"),
    *("maps_", "names_", "state_gev_", "template_corr_", "ignore_polarity_"),
    *("n_samples_", "_clusters", "_typical_gfp"),
)


class Microstates(NamedMaps):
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
        self.n_states = None if n_states is None else check_int("n_states", n_states)
        self.method = method
        self.samples = samples
        self.ignore_polarity = ignore_polarity
        self.max_peaks = max_peaks
        self.min_peak_distance = min_peak_distance
        self.rng = rng
        self.n_jobs = n_jobs
        self.n_samples_ = 0
        self.clusterer_: Any = None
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
        ignore_polarity = resolve_polarity(recording, self.method, self.ignore_polarity)
        clusterer = configure_clusterer(
            recording,
            self.method,
            self.n_states,
            ignore_polarity,
            self.rng,
            self.n_jobs,
        )
        indices = select_samples(
            recording,
            getattr(clusterer, "n_clusters", None) or 1,
            samples=self.samples,
            max_peaks=self.max_peaks,
            min_peak_distance=self.min_peak_distance,
            rng=self.rng,
        )
        X = recording.take(indices)
        maps = fit_maps(clusterer, X, ignore_polarity)
        self._set_fit(maps, recording.info, ignore_polarity, X, clusterer)
        logger.info(
            f"{self.n_states_} states explain {self.gev_:.1%} of their variance."
        )
        return self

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

    def _read(self, inst: Instance, reject_by_annotation: bool) -> Recording:
        self._check_fitted()
        return Recording.for_model(inst, self.info, reject_by_annotation)

    @mne.verbose
    def predict(
        self,
        inst: Instance,
        *,
        samples: str = "auto",
        min_corr: float = 0.0,
        smooth_window: float = 0.0,
        smooth_factor: float = 5.0,
        min_duration: float = 0.0,
        reject_edges: bool = True,
        reject_by_annotation: bool = True,
        space: str = "sensor",
        verbose: Verbose = None,
    ) -> Segmentation:
        """Label a recording with the states (backfitting).

        Within each good span or epoch, samples are labelled, the labels are
        smoothed, short runs are removed, and poor fits and edges are unlabelled.

        Parameters
        ----------
        inst : Raw | Epochs | Evoked
            Data with the fitted channels, in any order, unit and reference.
        samples : "auto" | "peaks" | "all"
            Label the GFP peaks and give each other sample its nearest peak's label,
            or label every sample. ``"auto"`` is peaks, but all for an Evoked.
        min_corr : float
            Unlabel samples that correlate less than this with their state's map.
        smooth_window : float
            The half-width of Pascual-Marqui's smoothing, in seconds; 0 is none.
        smooth_factor : float
            The weight of each neighbour's label against the sample's own fit.
        min_duration : float
            Give the samples of shorter runs to their next-best maps, in seconds. A
            span that is itself shorter is unlabelled.
        reject_edges : bool
            Unlabel the runs that touch a span's ends, whose durations are unknown.
        reject_by_annotation : bool
            Leave ``BAD_`` spans unlabelled. Joins always end a run.
        space : "sensor" | "latent"
            Label by the best correlation, or in the method's own space if it has
            one. The later steps and all statistics are in sensor space.
        verbose : bool | str | int | None
            MNE's log level during this call.

        Returns
        -------
        segmentation : Segmentation
            The labels, with their tables and plots.
        """
        check_option("space", space, ("sensor", "latent"))
        recording = self._read(inst, reject_by_annotation)
        labeller = None
        if space == "latent":
            labeller = self._assigner("predict_latent", "'spectral' or 'deep'")
        settings: dict[str, Any] = {
            "ignore_polarity": self.ignore_polarity_,
            "samples": recording.resolve_samples(samples),
            "min_peak_distance": self.min_peak_distance,
            "min_corr": min_corr,
            "smooth_window": smooth_window,
            "smooth_factor": smooth_factor,
            "min_duration": min_duration,
            "reject_edges": reject_edges,
        }
        arrays = label_recording(recording, self.maps_, labeller, **settings)
        settings.update(reject_by_annotation=reject_by_annotation, space=space)
        return Segmentation._from_state(
            {
                **arrays,
                **recording.describe(),
                "names": list(self.names_),
                "settings": settings,
            }
        )

    def _assigner(self, name: str, methods: str) -> Assigner:
        if not hasattr(self.clusterer_, name):
            feature = "space='latent'" if name == "predict_latent" else name
            raise ValueError(
                f"{feature} needs a model fitted with method={methods}, but this "
                f"one has {self._facts()['Method']}. Fit again with one of those."
            )
        fitted = (self._typical_gfp, self.samples, self.min_peak_distance)
        return Assigner(getattr(self.clusterer_, name), self._clusters, *fitted)

    @mne.verbose
    def predict_weights(
        self,
        inst: Instance,
        *,
        reject_by_annotation: bool = True,
        verbose: Verbose = None,
    ) -> FloatArray:
        """Divide every sample among the states, for ``"imscand"`` and ``"deep"``.

        Parameters
        ----------
        inst : Raw | Epochs | Evoked
            Data with the fitted channels, in any order, unit and reference.
        reject_by_annotation : bool
            Leave out ``BAD_`` spans.
        verbose : bool | str | int | None
            MNE's log level during this call.

        Returns
        -------
        weights : array, shape (n_states, n_times) | (n_epochs, n_states, n_times)
            Not negative, and summing to 1 over the states; NaN in bad spans.
        """
        recording = self._read(inst, reject_by_annotation)
        weigher = self._assigner("predict_weights", "'imscand' or 'deep'")
        return weigh_recording(recording, weigher)

    def plot_weights(
        self,
        inst: Instance,
        tmin: float | None = None,
        tmax: float | None = None,
        *,
        epoch: int = 0,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Plot the GFP, divided among the states as by :meth:`predict_weights`.

        Parameters
        ----------
        inst : Raw | Epochs | Evoked
            Data with the fitted channels.
        tmin, tmax : float | None
            The times to show, in seconds. ``None`` is the start, and 2 s later.
        epoch : int
            The epoch to show.
        axes : list of Axes | None
            One for the GFP and one for the weights.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : Figure
            The figure.
        """
        from .viz._weights import plot_weights

        recording = self._read(inst, True)
        weigher = self._assigner("predict_weights", "'imscand' or 'deep'")
        return plot_weights(
            recording, weigher, self.names_, (tmin, tmax), epoch, axes, show
        )

    @mne.verbose
    def score(
        self,
        inst: Instance,
        *,
        samples: str | None = None,
        reject_by_annotation: bool = True,
        verbose: Verbose = None,
    ) -> float:
        """Compute how much of a recording's variance the maps explain.

        Parameters
        ----------
        inst : Raw | Epochs | Evoked
            Data with the fitted channels.
        samples : "auto" | "peaks" | "all" | None
            The samples to score. ``None`` is as in the fit, like ``gev_``.
        reject_by_annotation : bool
            Leave out ``BAD_`` spans.
        verbose : bool | str | int | None
            MNE's log level during this call.

        Returns
        -------
        gev : float
            The global explained variance, from 0 to 1, each sample taking its best map.
        """
        recording = self._read(inst, reject_by_annotation)
        return score_recording(
            recording,
            self.maps_,
            self.ignore_polarity_,
            samples or self.samples,
            self.min_peak_distance,
        )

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
            "Method": method_name(self.method) if self.n_samples_ else "given maps",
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
