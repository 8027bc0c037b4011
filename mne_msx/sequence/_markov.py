"""Likelihood-ratio tests of Markov order, stationarity and symmetry."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from .._maths.segments import count_transitions
from .._support.checks import check_int, check_option
from .._support.log import warn
from .._support.seeds import accept_random_state, as_generator
from .._support.types import Seed
from ._null_counts import Independence, Steps, g_statistic
from ._words import Chain, as_chain, words_and_longer

_MIN_EXPECTED = 10  # in every cell, for χ² to be trusted


class GTest(NamedTuple):
    """The result of a likelihood-ratio test on counts of words."""

    #: ``G = 2 * sum(observed * log(observed / expected))``.
    statistic: float
    #: The degrees of freedom.
    df: int
    #: The chance of so large a statistic under the null hypothesis.
    p: float
    #: How ``p`` was found: ``"chi2"`` or ``"resample"``.
    method: str


def _order_table(
    chain: Chain, order: int, ignore_repeats: bool
) -> Independence | Steps:
    labels = chain.labels
    if ignore_repeats and not order:
        return Steps.memoryless(count_transitions(labels, chain.n_states, True))
    contexts, longer = words_and_longer(chain, order)
    t = np.flatnonzero((longer[:-1] >= 0) & (longer[1:] >= 0))
    return Independence.of(contexts[t + 1], labels[t], labels[t + order + 1])


def _block_table(chain: Chain, n_blocks: int) -> Independence:
    labels = chain.labels
    t = np.flatnonzero((labels[:-1] >= 0) & (labels[1:] >= 0))
    block = np.arange(len(t)) * min(n_blocks, len(t)) // max(len(t), 1)
    return Independence.of(labels[t], block, labels[t + 1])


def _test(
    name: str,
    chain: Chain,
    table: Independence | Steps,
    method: str,
    n_resamples: int,
    rng: Seed,
) -> GTest:
    """Refer a table's statistic to χ², or to that of random tables."""
    check_option("method", method, ("auto", "chi2", "resample"))
    check_int("n_resamples", n_resamples)
    generator = as_generator(rng)
    if method == "auto":
        sparse = (table.expected[table.expected > 0] < _MIN_EXPECTED).any()
        method = "resample" if sparse else "chi2"
    if not table.df:
        warn(
            f"The test of {name} is NaN. The sequence ({chain.describe()}; "
            f"{chain.n_states} states) leaves no degrees of freedom. It is too short "
            "or too regular, or has too few states."
        )
        return GTest(np.nan, 0, np.nan, method)
    statistic = float(g_statistic(table.observed, table.expected).sum())
    if method == "chi2":
        return GTest(statistic, table.df, float(chdtrc(table.df, statistic)), method)
    n_larger = int(np.sum(table.resample(n_resamples, generator) >= statistic - 1e-6))
    return GTest(statistic, table.df, (1 + n_larger) / (1 + n_resamples), method)


@accept_random_state
def markov_test(
    labels: ArrayLike,
    order: int = 1,
    *,
    ignore_repeats: bool = False,
    method: str = "auto",
    n_resamples: int = 4999,
    rng: Seed = None,
) -> GTest:
    """Test that a label depends on no more than the ``order`` labels before it.

    The alternative is a Markov chain of the next order, so a small p-value shows a
    longer memory.

    Parameters
    ----------
    labels : array of int, shape (n_times,) | (n_epochs, n_times)
        The states, from 0; −1 for unlabelled samples.
    order : int
        The order of the null hypothesis; 0 is independent labels.
    ignore_repeats : bool
        Count each segment as one label. That no state then follows itself does not
        count as memory.
    method : "auto" | "chi2" | "resample"
        Take the p-value from χ², or from random tables of counts under the null
        hypothesis. χ² misleads when words are rare, as they are with long segments, so
        ``"auto"`` resamples unless every expected count is 10 or more.
    n_resamples : int
        The number of random tables. They give no p-value under
        ``1 / (n_resamples + 1)``.
    rng : int | Generator | RandomState | None
        The seed of the random tables, also accepted as ``random_state``.

    Returns
    -------
    result : GTest
        The statistic, degrees of freedom and p-value. ``K`` states give
        ``K ** order * (K - 1) ** 2`` degrees of freedom, less those of words that never
        occur. If none is left, the rest is NaN, with a warning.
    """
    chain = as_chain(labels, ignore_repeats)
    check_int("order", order, 0)
    table = _order_table(chain, order, ignore_repeats)
    return _test(f"order {order}", chain, table, method, n_resamples, rng)


@accept_random_state
def stationarity_test(
    labels: ArrayLike,
    n_blocks: int = 4,
    *,
    ignore_repeats: bool = False,
    method: str = "auto",
    n_resamples: int = 4999,
    rng: Seed = None,
) -> GTest:
    """Test that the transition probabilities are the same throughout.

    The null hypothesis is one first-order Markov chain, so long memory can reject it
    as well as drift.

    Parameters
    ----------
    labels : array of int, shape (n_times,) | (n_epochs, n_times)
        The states, from 0; −1 for unlabelled samples.
    n_blocks : int
        The number of consecutive blocks to compare. They share the steps equally.
    ignore_repeats : bool
        Count each segment as one label.
    method, n_resamples, rng
        As in :func:`markov_test`.

    Returns
    -------
    result : GTest
        The statistic, degrees of freedom and p-value. ``K`` states give
        ``(n_blocks - 1) * K * (K - 1)`` degrees of freedom, less those of steps that
        never occur.
    """
    chain = as_chain(labels, ignore_repeats)
    check_int("n_blocks", n_blocks, 2)
    table = _block_table(chain, n_blocks)
    return _test("stationarity", chain, table, method, n_resamples, rng)


@accept_random_state
def symmetry_test(
    labels: ArrayLike,
    *,
    method: str = "auto",
    n_resamples: int = 4999,
    rng: Seed = None,
) -> GTest:
    """Test that each transition is as common as its reverse.

    A small p-value shows a preferred direction, such as A → B → C → A. Repeats play
    no part in the test.

    Parameters
    ----------
    labels : array of int, shape (n_times,) | (n_epochs, n_times)
        The states, from 0; −1 for unlabelled samples.
    method, n_resamples, rng
        As in :func:`markov_test`.

    Returns
    -------
    result : GTest
        The statistic, degrees of freedom and p-value.

    Notes
    -----
    A sequence leaves each state as often as it enters it, so only cycles can be
    asymmetric. ``K`` states give ``(K - 1) * (K - 2) / 2`` degrees of freedom, and two
    states none. The ``K * (K - 1) / 2`` of a table of independent pairs would make the
    p-values too large.
    """
    chain = as_chain(labels, True)
    table = Steps.reversible(count_transitions(chain.labels, chain.n_states, True))
    return _test("symmetry", chain, table, method, n_resamples, rng)
