"""Likelihood-ratio tests of Markov order, stationarity and symmetry."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtrc

from .._checks import check_int
from .._log import progress, warn
from .._random import accept_random_state, as_generator
from .._runs import count_transitions
from .._typing import BoolArray, FloatArray, IntArray, Seed
from ._surrogates import MarkovModel, fit_chain
from ._tables import memoryless_jumps, reversible_steps
from ._words import Chain, UndefinedError, as_chain, words_and_longer

_MAX_SPARSE_SHARE = 0.2


class GTest(NamedTuple):
    """The result of a likelihood-ratio test on counts of words."""

    #: ``G = 2 * sum(observed * log(observed / expected))``.
    statistic: float
    #: The degrees of freedom.
    df: int
    #: The chance of so large a statistic under the null hypothesis.
    pvalue: float


class _Table(NamedTuple):
    observed: IntArray
    expected: FloatArray
    df: int

    @property
    def statistic(self) -> float:
        seen = self.observed > 0
        ratio = self.observed[seen] / self.expected[seen]
        return max(2 * float(self.observed[seen] @ np.log(ratio)), 0.0)


def _independence(context: IntArray, first: IntArray, last: IntArray) -> _Table:
    """Tabulate ``first`` against ``last`` within each context."""
    shape = tuple(int(each.max(initial=0)) + 1 for each in (context, first, last))
    cells = np.ravel_multi_index((context, first, last), shape)
    counts = np.bincount(cells, minlength=int(np.prod(shape))).reshape(shape)
    rows, columns = counts.sum(axis=2), counts.sum(axis=1)
    shares = columns / np.maximum(columns.sum(axis=1, keepdims=True), 1)
    # Rows and columns that never occur, as repeats may not, hold no freedom.
    free = [np.maximum((margin > 0).sum(axis=1) - 1, 0) for margin in (rows, columns)]
    return _Table(counts, rows[:, :, None] * shares[:, None], int(free[0] @ free[1]))


def _n_cycles(linked: BoolArray) -> int:
    """Count the independent cycles of an undirected graph."""
    n_parts = connected_components(linked, return_labels=False) if len(linked) else 0
    return int(np.triu(linked, 1).sum()) - len(linked) + n_parts


def _order_table(chain: Chain, order: int, ignore_repeats: bool) -> _Table:
    if ignore_repeats and not order:
        counts = count_transitions(chain.labels, chain.n_states, True)
        expected = memoryless_jumps(counts)
        # Rows and columns are the nodes here, and the cells that can occur link them.
        empty, possible = np.zeros(counts.shape, bool), expected > 0
        graph = np.block([[empty, possible], [possible.T, empty]])
        return _Table(counts, expected, _n_cycles(graph))
    contexts, longer = words_and_longer(chain, order)
    t = np.flatnonzero((longer[:-1] >= 0) & (longer[1:] >= 0))
    return _independence(contexts[t + 1], chain.labels[t], chain.labels[t + order + 1])


def _block_table(chain: Chain, n_blocks: int) -> _Table:
    labels = chain.labels
    t = np.flatnonzero((labels[:-1] >= 0) & (labels[1:] >= 0))
    block = np.arange(len(t)) * n_blocks // max(len(t), 1)
    return _independence(labels[t], block, labels[t + 1])


def _symmetry_table(chain: Chain) -> _Table:
    counts = count_transitions(chain.labels, chain.n_states, True)
    return _Table(counts, reversible_steps(counts), _n_cycles(counts + counts.T > 0))


def _test(
    name: str,
    chain: Chain,
    tabulate: Callable[[Chain], _Table],
    fit_null: Callable[[], MarkovModel],
    n_surrogates: int,
    rng: Seed,
) -> GTest:
    """Refer a table's statistic to χ², or to that of surrogates from the null model."""
    check_int("n_surrogates", n_surrogates, 0)
    generator = as_generator(rng)
    table = tabulate(chain)
    try:
        if not table.df:
            raise UndefinedError(
                f"The sequence ({chain.describe()}, {chain.n_states} states) leaves no "
                "degrees of freedom. Use more data or more states."
            )
        model = fit_null() if n_surrogates else None
    except UndefinedError as reason:
        warn(f"The p-value of {name} is NaN. {reason}")
        return GTest(table.statistic if table.df else np.nan, table.df, np.nan)
    if model is not None:
        rounds = progress(range(n_surrogates), "Surrogates")
        null = np.array(
            [tabulate(model.draw(chain, generator)).statistic for _ in rounds]
        )
        n_larger = int(np.sum(null >= table.statistic - 1e-6))
        return GTest(table.statistic, table.df, (1 + n_larger) / (1 + n_surrogates))
    sparse = np.mean(table.expected[table.expected > 0] < 1)
    if sparse > _MAX_SPARSE_SHARE:
        warn(
            f"The p-value of {name} is unreliable, as {sparse:.0%} of the expected "
            "counts are under 1. Pass n_surrogates=999, or use more data."
        )
    return GTest(table.statistic, table.df, float(chdtrc(table.df, table.statistic)))


@accept_random_state
def markov_test(
    labels: ArrayLike,
    order: int = 1,
    *,
    ignore_repeats: bool = False,
    n_surrogates: int = 0,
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
        Count each run as one label. That no state then follows itself does not count
        as memory.
    n_surrogates : int
        Take the p-value from this many sequences drawn under the null hypothesis. 0
        takes it from χ², with a warning if the counts are too sparse for that.
    rng : int | Generator | RandomState | None
        The seed of the surrogates, also accepted as ``random_state``.

    Returns
    -------
    result : GTest
        The statistic, degrees of freedom and p-value. ``K`` states give
        ``K ** order * (K - 1) ** 2`` degrees of freedom, less those of words that never
        occur. If none is left, the rest is NaN, with a warning.
    """
    chain = as_chain(labels, ignore_repeats)
    check_int("order", order, 0)
    return _test(
        f"the test of order {order}",
        chain,
        lambda each: _order_table(each, order, ignore_repeats),
        lambda: fit_chain(chain, order, ignore_repeats),
        n_surrogates,
        rng,
    )


@accept_random_state
def stationarity_test(
    labels: ArrayLike,
    n_blocks: int = 4,
    *,
    ignore_repeats: bool = False,
    n_surrogates: int = 0,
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
        Count each run as one label.
    n_surrogates, rng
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
    return _test(
        "the test of stationarity",
        chain,
        lambda each: _block_table(each, n_blocks),
        lambda: fit_chain(chain, 1, ignore_repeats),
        n_surrogates,
        rng,
    )


@accept_random_state
def symmetry_test(
    labels: ArrayLike, *, n_surrogates: int = 0, rng: Seed = None
) -> GTest:
    """Test that each transition is as common as its reverse.

    A small p-value shows a preferred direction, such as A → B → C → A. Repeats play
    no part in the test.

    Parameters
    ----------
    labels : array of int, shape (n_times,) | (n_epochs, n_times)
        The states, from 0; −1 for unlabelled samples.
    n_surrogates, rng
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
    return _test(
        "the test of symmetry",
        chain,
        _symmetry_table,
        lambda: MarkovModel.from_counts(_symmetry_table(chain).expected),
        n_surrogates,
        rng,
    )
