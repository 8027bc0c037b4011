"""Microstates as features for scikit-learn."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any, Literal, Self

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.multiclass import type_of_target
from sklearn.utils.validation import check_is_fitted

from ._data.channels import pick_channels
from ._data.recording import Recording
from ._microstates import Microstates
from ._segmentation import Segmentation
from ._support.checks import check_option
from ._support.log import warn
from ._support.types import FloatArray, Seed
from .sequence._complexity import MEASURES, measure_all

__all__ = ["MicrostateFeatures"]

_PARAMETERS = ("duration", "occurrence", "coverage", "gev", "mean_corr", "mean_gfp")
_SET_1 = _PARAMETERS[:3]
_COMPLEXITY = ("shannon_entropy", "entropy_rate", "sample_entropy", "lempel_ziv")
_SETS = {"set1": _SET_1, "set2": _SET_1 + _COMPLEXITY, "complexity": _COMPLEXITY}
_BACKFIT = ("samples", "min_corr", "smooth_window", "min_duration", "reject_edges")


class MicrostateFeatures(TransformerMixin, BaseEstimator):
    """Turn each trial into the statistics of its microstates.

    :meth:`fit` finds maps in the training trials, and :meth:`transform` labels every
    trial with them, each alone. In a :class:`~sklearn.pipeline.Pipeline`, test trials
    therefore never shape the maps. Scale the features before a classifier: their
    units differ.

    Parameters
    ----------
    info : mne.Info
        The trials' channels and sampling rate.
    n_states : int | "auto" | None
        As in :func:`~mne_msx.fit_microstates`; ``None`` lets canopy find its own.
    method : str | estimator
        As in :func:`~mne_msx.fit_microstates`.
    features : str | list of str
        Any of the following, in the order of the output.

        - ``"duration"``, ``"occurrence"``, ``"coverage"``, ``"gev"``, ``"mean_corr"``,
          ``"mean_gfp"``: a value for each state, which is 0 if the state is absent.
        - ``"transitions"``: the probability of each step from a run to the next.
        - A measure of :meth:`~mne_msx.Segmentation.get_complexity`. A trial that is
          too short for it gets the training trials' median.
        - ``"complexity"``: Shannon entropy, entropy rate, sample entropy and
          Lempel-Ziv complexity.
        - ``"set1"``: duration, occurrence and coverage. ``"set2"``: those and
          ``"complexity"``.
    per_class : bool
        Fit a set of maps to each class. Every trial gets the features of every set.
    picks, ignore_polarity, max_peaks
        As in :func:`~mne_msx.fit_microstates`.
    samples : "auto" | "peaks" | "all"
        The samples that are clustered and labelled; ``"auto"`` is the GFP peaks.
    min_corr, smooth_window, min_duration, reject_edges
        As in :meth:`mne_msx.Microstates.predict`.
    random_state : int | Generator | RandomState | None
        The seed of the clustering.
    n_jobs : int | None
        As in :func:`~mne_msx.fit_microstates`.

    Attributes
    ----------
    microstates_ : list of Microstates
        The maps: one set, or one for each of ``classes_``. Fitting does not warn of
        artefacts, so check them with :meth:`~mne_msx.Microstates.get_quality`.
    classes_ : array, shape (n_classes,) | None
        The classes, if ``per_class``.
    n_features_in_ : int
        The number of channels in ``info``.
    """

    def __init__(
        self,
        info: mne.Info,
        n_states: int | Literal["auto"] | None = 4,
        *,
        method: Any = "modkmeans",
        features: str | Sequence[str] = "set1",
        per_class: bool = False,
        picks: Any = None,
        samples: str = "auto",
        ignore_polarity: bool | None = None,
        max_peaks: int | None = None,
        min_corr: float = 0.0,
        smooth_window: float = 0.0,
        min_duration: float = 0.0,
        reject_edges: bool = True,
        random_state: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self.info = info
        self.n_states = n_states
        self.method = method
        self.features = features
        self.per_class = per_class
        self.picks = picks
        self.samples = samples
        self.ignore_polarity = ignore_polarity
        self.max_peaks = max_peaks
        self.min_corr = min_corr
        self.smooth_window = smooth_window
        self.min_duration = min_duration
        self.reject_edges = reject_edges
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: ArrayLike | None = None) -> Self:
        """Find the maps of the training trials.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            The trials, band-pass filtered. An array has all the channels of ``info``,
            in its order. Those of Epochs match by name.
        y : array, shape (n_epochs,) | None
            The trials' classes, which only ``per_class`` needs.

        Returns
        -------
        self : MicrostateFeatures
            The fitted transformer.
        """
        self._fit(X, y)
        return self

    def fit_transform(self, X: Any, y: ArrayLike | None = None) -> FloatArray:
        """Find the maps of the training trials, and give those trials' features.

        Parameters
        ----------
        X, y
            As in :meth:`fit`.

        Returns
        -------
        features : array, shape (n_epochs, n_features)
            As from :meth:`transform`.
        """
        return self._fit(X, y)

    def transform(self, X: Any) -> FloatArray:
        """Compute the features of some trials.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            The trials, as in :meth:`fit`.

        Returns
        -------
        features : array, shape (n_epochs, n_features)
            All finite, in the order of :meth:`get_feature_names_out`.
        """
        check_is_fitted(self, "_fill")
        table, _ = self._tabulate(self._as_epochs(X))
        return np.where(table.isna(), self._fill.to_numpy(), table)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[Any]:
        """Name the features.

        Parameters
        ----------
        input_features : None
            Ignored, as the names do not depend on the channels.

        Returns
        -------
        names : array of str, shape (n_features,)
            Such as ``duration_1``, ``transition_1_2`` and ``lempel_ziv``. With
            ``per_class`` the class whose maps were used comes first:
            ``left_duration_1``.
        """
        check_is_fitted(self, "_fill")
        return np.array(self._fill.index, dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.target_tags.required = bool(self.per_class)
        return tags

    def _fit(self, X: Any, y: ArrayLike | None) -> FloatArray:
        if not isinstance(self.info, mne.Info):
            raise TypeError(
                f"info must be an mne.Info, not {type(self.info).__name__}. Pass "
                "epochs.info."
            )
        self.__dict__.pop("_fill", None)  # a fit that fails must leave no half model
        self._features = _expand(self.features)
        self._backfit = {name: getattr(self, name) for name in _BACKFIT}
        self._picks = pick_channels(self.info, self.picks)
        self._info = mne.pick_info(self.info, self._picks, verbose="error")
        self.n_features_in_ = len(self.info.ch_names)
        epochs = self._as_epochs(X)
        self.classes_, trials = None, [epochs]
        if self.per_class:
            self.classes_, index = _check_classes(y, len(epochs))
            trials = [epochs[index == k] for k in range(len(self.classes_))]
        self.microstates_ = [self._fit_maps(each) for each in trials]
        table, reasons = self._tabulate(epochs)
        for name, reason in reasons.items():
            warn(
                f"{name} is undefined in some training trials, which get the median "
                f"of the others, or else 0. {reason}"
            )
        fill = [np.median(c.dropna()) if c.count() else 0.0 for _, c in table.items()]
        self._fill = pd.Series(fill, table.columns)
        return np.where(table.isna(), fill, table)

    def _fit_maps(self, epochs: mne.BaseEpochs) -> Microstates:
        model = Microstates(
            self.n_states,
            method=self.method,
            samples=self.samples,
            ignore_polarity=self.ignore_polarity,
            max_peaks=self.max_peaks,
            rng=self.random_state,
            n_jobs=self.n_jobs,
        )
        # A warning of artefacts would come again in every fold.
        return model._fit(Recording.for_fit(epochs, "all"))

    def _as_epochs(self, X: Any) -> mne.BaseEpochs:
        """Give the picked channels of trials in any form."""
        # Cross-validation cuts Epochs into a list of single ones.
        parts = X if isinstance(X, list | tuple) and len(X) else [X]
        if all(isinstance(part, mne.BaseEpochs) for part in parts):
            data = np.concatenate([_read_epochs(part, self._info) for part in parts])
        elif isinstance(X, mne.io.BaseRaw | mne.Evoked):
            raise TypeError(
                f"X must be Epochs or an array of trials, not {type(X).__name__}. Cut "
                "a Raw with mne.Epochs or mne.make_fixed_length_epochs."
            )
        else:
            data = np.asarray(X)
            if data.ndim != 3 or data.shape[1] != self.n_features_in_ or not data.size:
                raise ValueError(
                    f"X has shape {data.shape}, but info has {self.n_features_in_} "
                    "channels. Give epochs × channels × times, as from "
                    "epochs.get_data()."
                )
            data = data[:, self._picks]
        return mne.EpochsArray(data, self._info, proj=False, verbose="error")

    def _tabulate(self, epochs: mne.BaseEpochs) -> tuple[pd.DataFrame, dict[str, str]]:
        """Give trials × features, and for each measure with a NaN a cause."""
        prefixes = [""] if self.classes_ is None else [f"{c}_" for c in self.classes_]
        tables, reasons = [], {}
        for prefix, model in zip(prefixes, self.microstates_, strict=True):
            segmentation = model.predict(epochs, **self._backfit)
            table, causes = _describe(segmentation, self._features)
            tables.append(table.add_prefix(prefix))
            reasons.update(causes)
        return pd.concat(tables, axis=1), reasons


def _expand(features: str | Sequence[str]) -> list[str]:
    """Check the names of features, and put each set's members in its place."""
    given = np.ravel(np.array(features, dtype=object)).tolist()
    if not given:
        raise ValueError("features is empty. Name at least one, such as 'set1'.")
    for name in given:
        check_option("features", name, (*_SETS, *_PARAMETERS, "transitions", *MEASURES))
    members = (each for name in given for each in _SETS.get(name, (name,)))
    return list(dict.fromkeys(members))


def _check_classes(y: ArrayLike | None, n_epochs: int) -> tuple[Any, Any]:
    """Give the classes, and the index of each trial's."""
    if y is None or np.shape(y) != (n_epochs,):
        got = "None" if y is None else f"of shape {np.shape(y)}"
        raise ValueError(
            f"per_class=True needs a class for each of the {n_epochs} trials, but y is "
            f"{got}. Pass y, such as epochs.events[:, 2]."
        )
    if (kind := type_of_target(y)) not in ("binary", "multiclass"):
        raise ValueError(
            f"per_class=True needs classes, but y is {kind}. Use per_class=False for "
            "regression."
        )
    return np.unique(np.asarray(y), return_inverse=True)


def _read_epochs(epochs: mne.BaseEpochs, info: mne.Info) -> FloatArray:
    """Give epochs × channels × times, with the channels of ``info``."""
    if not np.isclose(epochs.info["sfreq"], info["sfreq"]):
        raise ValueError(
            f"The epochs are sampled at {epochs.info['sfreq']:g} Hz, but info says "
            f"{info['sfreq']:g} Hz. Resample them, or pass their own info."
        )
    recording = Recording.for_model(epochs, info)
    # An array has no annotations, but all-zero samples are gaps too.
    kept = recording.good.copy()
    kept[recording.breaks[recording.breaks % recording.shape[-1] > 0]] = False
    data = np.where(kept, recording.read(0, len(kept)), 0)
    return data.reshape(len(data), *recording.shape).swapaxes(0, 1)


def _describe(
    segmentation: Segmentation, features: Sequence[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Give epochs × features, and for each measure with a NaN a cause."""
    names, n_epochs = segmentation.names, len(segmentation.labels)
    parameters = segmentation.get_parameters("epoch").fillna(0.0)
    measures = [name for name in features if name in MEASURES]
    sequences, _ = segmentation._sequences("epoch")
    complexity, reasons = measure_all(sequences, measures, len(names), False)
    columns = {}
    for feature in features:
        if feature in MEASURES:
            columns[feature] = complexity[:, measures.index(feature)]
        elif feature == "transitions":
            steps = segmentation.get_transitions(by="epoch").to_numpy()
            steps = steps.reshape(n_epochs, len(names), len(names))
            for i, j in permutations(range(len(names)), 2):
                columns[f"transition_{names[i]}_{names[j]}"] = steps[:, i, j]
        else:
            values = parameters[feature].to_numpy().reshape(n_epochs, len(names))
            for k, name in enumerate(names):
                columns[f"{feature}_{name}"] = values[:, k]
    return pd.DataFrame(columns, range(n_epochs)), reasons
