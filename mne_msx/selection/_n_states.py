"""How many states a recording holds."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd

from .._data.recording import Instance, Recording
from .._microstates import Microstates
from .._support.checks import check_int
from .._support.html import summary_table
from .._support.log import listing, warn
from .._support.seeds import accept_random_state, as_generator
from .._support.types import Seed, Verbose
from ..cluster._sweep import COUNTS, N_SPLITS, sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class StateSelection:
    """The outcome of :func:`~mne_msx.select_n_states`.

    Attributes
    ----------
    scores : DataFrame
        A row for each number of states, and a column for each score.
    best : dict
        For each criterion that votes, its number of states.
    n_states : int
        The consensus: the median vote, or the lower of two middle ones.
    models : dict
        For each number of states, its fitted :class:`~mne_msx.Microstates`.
    """

    scores: pd.DataFrame
    best: dict[str, int]
    n_states: int
    models: dict[int, Microstates]

    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each score against the number of states, with its vote.

        Parameters
        ----------
        axes : list of Axes | None
            One for each column of ``scores``.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : Figure
            The figure.
        """
        from ..viz._selection import plot_criteria

        ch_type = mne.channel_type(self.models[self.n_states].info, 0)
        return plot_criteria(self.scores, self.best, self.n_states, ch_type, axes, show)

    def __repr__(self) -> str:
        votes = ", ".join(f"{name} {count}" for name, count in self.best.items())
        return f"<StateSelection | {self.n_states} states by consensus; {votes}>"

    def _repr_html_(self) -> str:
        votes = {"consensus": self.n_states, **self.best}
        table = self.scores.to_html(float_format="{:.3g}".format)
        return summary_table("Number of states", votes) + table


@accept_random_state
@mne.verbose
def select_n_states(
    inst: Instance,
    n_states: Iterable[int] = COUNTS,
    *,
    method: Any = "modkmeans",
    n_splits: int = N_SPLITS,
    picks: Any = None,
    samples: str = "auto",
    ignore_polarity: bool | None = None,
    max_peaks: int | None = None,
    min_peak_distance: float = 0.0,
    reject_by_annotation: bool = True,
    rng: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> StateSelection:
    """Fit several numbers of states, and let nine criteria vote.

    Parameters
    ----------
    inst : Raw | Epochs | Evoked
        The data.
    n_states : list of int
        The numbers to try, each 2 or more.
    method : str | estimator
        As in :func:`fit_microstates`.
    n_splits : int
        How often the data are halved for ``stability``, which fits both halves
        anew each time. With 0 that criterion abstains.
    picks, samples, ignore_polarity, max_peaks, min_peak_distance
        As in :func:`fit_microstates`.
    reject_by_annotation, rng, n_jobs, verbose
        As in :func:`fit_microstates`.

    Returns
    -------
    selection : mne_msx.selection.StateSelection
        The scores, the votes, their consensus and the models.

    Notes
    -----
    Every score is taken in sensor space, each sample having its best map. The
    formulas are in :mod:`mne_msx.metrics`.

    ===================== ===========================================================
    Criterion             Votes for
    ===================== ===========================================================
    ``gev_knee``          the knee of the GEV curve (kneedle)
    ``silhouette``        the highest score (on a random 20,000 samples at most)
    ``davies_bouldin``    the lowest score
    ``calinski_harabasz`` the highest score
    ``dunn``              the highest score (on the same samples as the silhouette)
    ``cross_validation``  the lowest score
    ``krzanowski_lai``    the highest score; it fits one more count on either side
    ``core_consistency``  the last count before it first falls below 80 percent
    ``stability``         the last count before the least stable map's correlation
                          between the halves first falls below 0.9, on average
    ===================== ===========================================================

    A criterion abstains if it finds no knee, no count reaches its level, or its score
    is undefined. On real EEG the votes usually scatter: report them with the consensus.
    """
    counts = _check_counts(n_states)
    check_int("n_splits", n_splits, 0)
    settings = Microstates(
        counts[-1],
        method=method,
        samples=samples,
        ignore_polarity=ignore_polarity,
        max_peaks=max_peaks,
        min_peak_distance=min_peak_distance,
        rng=rng,
        n_jobs=n_jobs,
    )
    recording = Recording.for_fit(inst, picks, reject_by_annotation)
    X, clusterer, ignore = settings._prepare(recording)
    found = sweep(
        X, clusterer, counts, n_splits, ignore, recording.center, as_generator(rng)
    )
    if missing := [k for k in counts if k not in found.fits]:
        warn(
            f"The method could not find {listing(missing)} states in these data, so "
            "those counts are left out."
        )
    models = {k: settings.copy() for k in found.fits}
    for k, (own, maps) in found.fits.items():
        models[k].n_states = k
        models[k]._set_fit(maps, recording.info.copy(), ignore, X, own, recording)
    models[found.n_states]._warn_of_quality(recording)
    scores = pd.DataFrame.from_dict(found.scores, "index").rename_axis("n_states")
    return StateSelection(scores, found.best, found.n_states, models)


def _check_counts(n_states: Iterable[int]) -> list[int]:
    is_list = isinstance(n_states, Iterable) and not isinstance(n_states, str)
    counts = sorted({check_int("n_states", k, 2) for k in n_states} if is_list else ())
    if len(counts) < 2:
        raise ValueError(
            f"n_states={n_states!r} leaves nothing to choose from. Give two or more "
            "numbers, as in n_states=range(2, 11)."
        )
    return counts
