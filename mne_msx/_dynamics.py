"""The sequence measures of a segmentation."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._checks import check_int, check_number, check_option
from ._log import warn
from ._random import accept_random_state, as_generator
from ._typing import IntArray, Seed
from .sequence._complexity import MEASURES, measure_all
from .sequence._information import information_curve, surrogate_curves
from .sequence._markov import markov_test, stationarity_test, symmetry_test
from .sequence._permutation import transition_test
from .sequence._words import as_chain, drop_repeats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_LAG = 0.5  # s
_MAX_STEPS = 5  # the default where lags are runs, or need words as long


class Dynamics:
    """Base of :class:`Segmentation`: measures of the order in which states occur."""

    if TYPE_CHECKING:
        names: list[str]
        sfreq: float

        def _sequences(
            self, by: str | None = None
        ) -> tuple[list[IntArray], pd.Index]: ...

    def get_sequence(self, ignore_repeats: bool = False) -> IntArray:
        """Give the labels as the functions of :mod:`mne_msx.sequence` take them.

        Parameters
        ----------
        ignore_repeats : bool
            Keep one label of each run, and one −1 of each gap.

        Returns
        -------
        labels : array of int, shape (n_labels,)
            One row. Unlike ``labels``, it has a −1 inserted at each join of
            recordings and between epochs.
        """
        (labels,), _ = self._sequences()
        return drop_repeats(labels) if ignore_repeats else labels

    def get_complexity(
        self,
        by: str | None = None,
        ignore_repeats: bool = False,
        *,
        measures: str | Sequence[str] | None = None,
    ) -> pd.Series | pd.DataFrame:
        """Measure how unpredictable the sequence of states is.

        Parameters
        ----------
        by : None | "epoch" | "condition"
            Measure each epoch or condition alone.
        ignore_repeats : bool
            Count each run as one label, which leaves the order of the states and
            takes out their durations and the sampling rate.
        measures : str | list of str | None
            The measures to compute; ``None`` is all six.

        Returns
        -------
        complexity : Series | DataFrame
            ``shannon_entropy`` (bits), ``entropy_rate`` (bits per label),
            ``excess_entropy`` (bits), ``sample_entropy`` (bits), ``lempel_ziv`` (over
            ``N / log_K N``, for ``N`` labels and all ``K`` states) and ``hurst``. With
            ``by``, these are the columns of a DataFrame. A measure for which the
            sequence is too short is NaN, and a warning says why.

        Notes
        -----
        Each is the function of the same name in :mod:`mne_msx.sequence`, with its
        defaults. For other settings, call it on :meth:`get_sequence`.
        """
        chosen = [measures] if isinstance(measures, str) else measures
        chosen = list(MEASURES if chosen is None else chosen)
        for name in chosen:
            check_option("measures", name, MEASURES)
        chosen = list(dict.fromkeys(chosen))
        sequences, groups = self._sequences(by)
        values, reasons = measure_all(
            sequences, chosen, len(self.names), ignore_repeats
        )
        table = pd.DataFrame(values, groups, pd.Index(chosen, name="measure"))
        lines = []
        for name, reason in reasons.items():
            where = (
                f" in {table[name].isna().sum()} of {len(table)} {by}s" if by else ""
            )
            lines.append(f"{name} is NaN{where}. {reason}")
        if lines:
            warn("\n".join(lines))
        return table if by else table.iloc[0].rename("complexity")

    @accept_random_state
    def get_markov_tests(
        self,
        ignore_repeats: bool = False,
        *,
        n_blocks: int = 4,
        method: str = "auto",
        n_resamples: int = 4999,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Test the sequence's Markov order, stationarity and symmetry.

        Parameters
        ----------
        ignore_repeats : bool
            Count each run as one label.
        n_blocks : int
            The number of consecutive blocks whose transitions are compared.
        method, n_resamples, rng
            As in :func:`mne_msx.sequence.markov_test`.

        Returns
        -------
        tests : DataFrame
            The ``statistic``, ``df``, ``p`` and ``method`` for the null hypotheses
            ``order_0``, ``order_1``, ``order_2``, ``stationarity`` and ``symmetry``.

        See Also
        --------
        mne_msx.sequence.markov_test
        mne_msx.sequence.stationarity_test
        mne_msx.sequence.symmetry_test
        """
        labels = self.get_sequence()
        null: dict[str, Any] = {
            "method": method,
            "n_resamples": n_resamples,
            "rng": rng,
        }
        shared = {"ignore_repeats": ignore_repeats, **null}
        tests = {f"order_{k}": markov_test(labels, k, **shared) for k in range(3)}
        tests["stationarity"] = stationarity_test(labels, n_blocks, **shared)
        tests["symmetry"] = symmetry_test(labels, **null)
        return pd.DataFrame(list(tests.values()), pd.Index(list(tests), name="test"))

    @accept_random_state
    def get_transition_tests(
        self,
        ignore_repeats: bool = True,
        *,
        n_permutations: int = 999,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Test which transitions are more or less common than in a random order.

        Parameters
        ----------
        ignore_repeats : bool
            Permute the runs, so that no state follows itself, rather than the samples.
        n_permutations : int
            The number of random orders.
        rng : int | Generator | RandomState | None
            The seed, also accepted as ``random_state``.

        Returns
        -------
        tests : DataFrame
            A row for each transition, with its ``observed`` and ``expected`` count,
            its two-sided ``p``, and its ``p_corrected`` among all rows.

        See Also
        --------
        mne_msx.sequence.transition_test : Also tests the table as a whole.
        """
        result = transition_test(
            self.get_sequence(),
            n_states=len(self.names),
            ignore_repeats=ignore_repeats,
            n_permutations=n_permutations,
            rng=rng,
        )
        table = pd.DataFrame(
            {
                "observed": result.observed.ravel(),
                "expected": result.expected.ravel(),
                "p": result.p_each.ravel(),
                "p_corrected": result.p_corrected.ravel(),
            },
            pd.MultiIndex.from_product([self.names] * 2, names=["from", "to"]),
        )
        repeats = np.eye(len(self.names), dtype=bool).ravel()
        return table[~repeats] if ignore_repeats else table

    def _lags(
        self, max_lag: float | None, ignore_repeats: bool, partial: bool
    ) -> pd.Index:
        if ignore_repeats:
            last = _MAX_STEPS if max_lag is None else check_int("max_lag", max_lag)
            return pd.RangeIndex(last + 1, name="lag")
        if max_lag is None:
            last = _MAX_STEPS if partial else max(round(_MAX_LAG * self.sfreq), 1)
        else:
            last = round(check_number("max_lag", max_lag, 1 / self.sfreq) * self.sfreq)
        return pd.Index(np.arange(last + 1) / self.sfreq, name="lag")

    @accept_random_state
    def get_auto_information(
        self,
        max_lag: float | None = None,
        ignore_repeats: bool = False,
        *,
        partial: bool = False,
        n_surrogates: int = 0,
        ci: float = 0.95,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Tabulate the information that a label holds about later ones.

        Parameters
        ----------
        max_lag : float | None
            The last lag, in seconds; in runs if repeats are ignored. ``None`` is 0.5 s,
            but 5 runs, or 5 samples of the partial form.
        ignore_repeats : bool
            Count each run as one label.
        partial : bool
            Leave out what the labels in between already tell.
        n_surrogates : int
            The number of first-order Markov surrogates to compare with.
        ci : float
            The share of the surrogates that their band holds, at each lag alone.
        rng : int | Generator | RandomState | None
            The seed of the surrogates, also accepted as ``random_state``.

        Returns
        -------
        information : DataFrame
            A row for each lag, with ``information`` in bits. Surrogates add their
            ``lower`` limit, ``median`` and ``upper`` limit.

        See Also
        --------
        mne_msx.sequence.auto_information
        mne_msx.sequence.partial_auto_information
        """
        check_int("n_surrogates", n_surrogates, 0)
        check_number("ci", ci, 0, 1)
        chain = as_chain(self.get_sequence(), ignore_repeats)
        lags = self._lags(max_lag, ignore_repeats, partial)
        shared = (chain, len(lags) - 1, partial)
        table = pd.DataFrame({"information": information_curve(*shared)}, lags)
        if n_surrogates:
            curves = surrogate_curves(*shared, n_surrogates, as_generator(rng))
            levels = [(1 - ci) / 2, 0.5, (1 + ci) / 2]
            # This rule gives the band its coverage even with few surrogates.
            band = np.quantile(curves, levels, axis=0, method="weibull")
            table[["lower", "median", "upper"]] = band.T
        return table

    @accept_random_state
    def plot_auto_information(
        self,
        max_lag: float | None = None,
        ignore_repeats: bool = False,
        *,
        partial: bool = False,
        n_surrogates: int = 100,
        ci: float = 0.95,
        rng: Seed = None,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Plot the auto-information over the band of its Markov surrogates.

        Parameters
        ----------
        max_lag, ignore_repeats, partial, n_surrogates, ci, rng
            As in :meth:`get_auto_information`.
        axes : Axes | None
            Where to draw.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : Figure
            The figure.
        """
        from .viz._sequence import plot_auto_information

        table = self.get_auto_information(
            max_lag,
            ignore_repeats,
            partial=partial,
            n_surrogates=n_surrogates,
            ci=ci,
            rng=rng,
        )
        return plot_auto_information(table, ignore_repeats, partial, ci, axes, show)
