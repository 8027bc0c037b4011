"""Observed transitions against those of the same states in a random order."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._maths.segments import count_transitions
from .._support.checks import check_int
from .._support.jit import kernel
from .._support.log import progress, warn
from .._support.seeds import accept_random_state, as_generator
from .._support.types import FloatArray, IntArray, Seed
from ._words import as_chain

_SWEEPS = 10  # each offers every segment two swaps


class TransitionTest(NamedTuple):
    """The result of :func:`transition_test`. Arrays are from-state × to-state."""

    #: The number of steps.
    observed: IntArray
    #: Their mean number in a random order.
    expected: FloatArray
    #: Each transition's two-sided p-value.
    p_each: FloatArray
    #: The same, corrected for testing all transitions.
    p_corrected: FloatArray
    #: ``sum((observed - expected) ** 2 / expected)``.
    statistic: float
    #: The p-value of that statistic, for the table as a whole.
    p: float


@kernel
def swap_segments(labels: IntArray, first: IntArray, second: IntArray) -> None:
    """Swap pairs in place, unless a state would follow itself. Both ends must be −1."""
    for n in range(len(first)):
        i, j = first[n], second[n]
        a, b = labels[i], labels[j]
        if b < 0:
            continue
        labels[i], labels[j] = b, a
        if (
            (labels[i - 1] == b)
            | (labels[i + 1] == b)
            | (labels[j - 1] == a)
            | (labels[j + 1] == a)
        ):
            labels[i], labels[j] = a, b


def _mix_segments(labels: IntArray, rng: np.random.Generator) -> IntArray:
    """Walk at random among the orders in which no state follows itself."""
    labels, places = labels.copy(), np.flatnonzero(labels >= 0)
    for _ in range(_SWEEPS if len(places) else 0):
        first, second = places[rng.integers(len(places), size=(2, 2 * len(places)))]
        # Only neighbours can swap in a strict cycle of three states.
        near = rng.random(len(first)) < 0.25
        swap_segments(labels, first, np.where(near, first + 1, second))
    return labels


def _permutations(
    labels: IntArray, ignore_repeats: bool, rng: np.random.Generator
) -> Iterator[IntArray]:
    """Yield random orders of the labels, with the gaps in place."""
    if ignore_repeats:
        # Walks that all start one walk away from the data are exchangeable with them,
        # however slowly they mix (Besag and Clifford 1989).
        hub = _mix_segments(np.pad(labels, 1, constant_values=-1), rng)
        while True:
            yield _mix_segments(hub, rng)
    shuffled, labelled = labels.copy(), labels >= 0
    while True:
        shuffled[labelled] = rng.permutation(labels[labelled])
        yield shuffled


def _share_as_large(null: FloatArray, value: FloatArray) -> FloatArray:
    return np.mean(null >= value - 1e-9, axis=0)


@accept_random_state
def transition_test(
    labels: ArrayLike,
    *,
    n_states: int | None = None,
    ignore_repeats: bool = True,
    n_permutations: int = 999,
    rng: Seed = None,
) -> TransitionTest:
    """Compare the transitions with those of the same states in a random order.

    Common states follow each other often by chance alone. This test keeps how often
    each state occurs, and where the gaps are, and permutes the order.

    Parameters
    ----------
    labels : array of int, shape (n_times,) | (n_epochs, n_times)
        The states, from 0; −1 for unlabelled samples.
    n_states : int | None
        The size of the tables; ``None`` reaches to the highest label.
    ignore_repeats : bool
        Permute the segments, not the samples, so that no state follows itself.
    n_permutations : int
        The number of random orders. No p-value is under ``1 / (n_permutations + 1)``.
    rng : int | Generator | RandomState | None
        The seed, also accepted as ``random_state``.

    Returns
    -------
    result : TransitionTest
        The observed and expected counts, with a p-value for the table and for each
        transition. The corrected ones come from the largest standardised difference
        in each permutation. All are NaN, with a warning, if there is no transition.
    """
    chain = as_chain(labels, ignore_repeats)
    n_states = chain.check_n_states(n_states, int(chain.states.max(initial=-1)) + 1)
    check_int("n_permutations", n_permutations)
    orders = _permutations(
        chain.restore(chain.labels), ignore_repeats, as_generator(rng)
    )
    observed = count_transitions(chain.restore(chain.labels), n_states, False)
    if not observed.any():
        warn(
            f"The p-values are NaN. The sequence is too short ({chain.describe()}) to "
            "hold a transition. Use more data."
        )
        unknown = np.full((2, *observed.shape), np.nan)
        expected = np.zeros(observed.shape)
        return TransitionTest(
            observed, expected, unknown[0], unknown[1], np.nan, np.nan
        )
    rounds = progress(range(n_permutations), "Permutations")
    # The data count as one of the orders, which is what makes the p-values exact.
    tables = np.array(
        [observed, *(count_transitions(next(orders), n_states, False) for _ in rounds)]
    )
    expected, spread = tables.mean(axis=0), tables.std(axis=0)
    distance = np.abs(tables - expected)
    z = distance / np.where(spread > 0, spread, 1)
    total = (distance**2 / np.where(expected > 0, expected, 1)).sum(axis=(1, 2))
    return TransitionTest(
        observed,
        expected,
        _share_as_large(z, z[0]),
        _share_as_large(z.max(axis=(1, 2), keepdims=True), z[0]),
        float(total[0]),
        float(_share_as_large(total, total[0])),
    )
