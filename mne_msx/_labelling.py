"""Maps applied to recordings: the half of a model that labels, weighs and scores."""

from typing import TYPE_CHECKING, Any

import mne

from ._checks import check_option
from ._named_maps import NamedMaps
from ._predicting import Assigner, label_recording, score_recording, weigh_recording
from ._recording import Instance, Recording
from ._segmentation import Segmentation
from ._typing import FloatArray, Verbose
from .cluster._methods import method_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Labelling(NamedMaps):
    """Base of :class:`Microstates`: applies the maps to recordings."""

    method: Any
    samples: str
    min_peak_distance: float
    clusterer_: Any
    n_samples_: int
    _typical_gfp: float

    def _origin(self) -> str:
        return method_name(self.method) if self.n_samples_ else "given maps"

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
                f"one has {self._origin()}. Fit again with one of those."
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
