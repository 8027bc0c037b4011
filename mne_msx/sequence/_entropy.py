"""Entropies, from counts of words."""

from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import check_int
from .._support.types import IntArray
from ._words import (
    Chain,
    UndefinedError,
    as_chain,
    count_words,
    entropy,
    iter_words,
    nan_if_undefined,
    words_and_longer,
)


@nan_if_undefined
def shannon_entropy(labels: ArrayLike, *, ignore_repeats: bool = False) -> float:
    """Compute the entropy of the states' shares, ``-sum(p * log2(p))``.

    Parameters
    ----------
    labels : array of int, shape (n_times,) | (n_epochs, n_times)
        The states, from 0; −1 for unlabelled samples.
    ignore_repeats : bool
        Count each segment as one label.

    Returns
    -------
    entropy : float
        In bits, up to ``log2(n_states)``. NaN, with a warning, if there are no labels.
    """
    chain = as_chain(labels, ignore_repeats)
    if not chain.n_states:
        raise UndefinedError("No sample is labelled. Use more data.")
    return entropy(count_words(chain.labels))


def _entropy_line(chain: Chain, max_length: int) -> tuple[float, float]:
    """Fit a line to the entropy of words against their length."""
    check_int("max_length", max_length, 2)
    entropies = []
    for words in islice(iter_words(chain), 1, max_length + 1):
        counts = count_words(words)
        # Once most words occur only once, their entropy measures the data's length.
        if counts.sum() < 2 * max(len(counts), 1):
            raise UndefinedError(
                f"The sequence is too short ({chain.describe()}): words of up to "
                f"{max_length} labels must occur twice on average. Use more data or "
                "shorter words."
            )
        entropies.append(entropy(counts))
    slope, intercept = np.polyfit(np.arange(1, max_length + 1), entropies, 1)
    return float(slope), float(intercept)


@nan_if_undefined
def entropy_rate(
    labels: ArrayLike, *, max_length: int = 4, ignore_repeats: bool = False
) -> float:
    """Estimate the new information that each label brings.

    The entropy of words of ``k`` labels approaches the line ``E + h * k``. This is the
    slope ``h`` of the least-squares line for ``k`` from 1 to ``max_length``.

    Parameters
    ----------
    labels : array of int, shape (n_times,) | (n_epochs, n_times)
        The states, from 0; −1 for unlabelled samples.
    max_length : int
        The longest word. Longer words see more history but need far more data: with
        too little, the rate comes out low and the excess entropy high.
    ignore_repeats : bool
        Count each segment as one label.

    Returns
    -------
    rate : float
        In bits per label. NaN, with a warning, unless the words that occur do so
        twice on average.
    """
    return _entropy_line(as_chain(labels, ignore_repeats), max_length)[0]


@nan_if_undefined
def excess_entropy(
    labels: ArrayLike, *, max_length: int = 4, ignore_repeats: bool = False
) -> float:
    """Estimate the information that the past holds about the future.

    This is the intercept ``E`` of the line whose slope is :func:`entropy_rate`.

    Parameters
    ----------
    labels : array of int, shape (n_times,) | (n_epochs, n_times)
        The states, from 0; −1 for unlabelled samples.
    max_length : int
        The longest word.
    ignore_repeats : bool
        Count each segment as one label.

    Returns
    -------
    excess : float
        In bits. NaN, with a warning, where the entropy rate is.
    """
    return _entropy_line(as_chain(labels, ignore_repeats), max_length)[1]


def _equal_pairs(words: IntArray) -> int:
    counts = count_words(words).astype(np.int64)
    return int(counts @ (counts - 1)) // 2


@nan_if_undefined
def sample_entropy(
    labels: ArrayLike, *, order: int = 2, ignore_repeats: bool = False
) -> float:
    """Compute how seldom equal words go on equally, ``-log2(A / B)``.

    ``B`` counts the pairs of equal words of ``order`` labels that both have a
    successor, and ``A`` those whose successors are equal too. Pairs are counted from
    the words' frequencies, in linear time.

    Parameters
    ----------
    labels : array of int, shape (n_times,) | (n_epochs, n_times)
        The states, from 0; −1 for unlabelled samples.
    order : int
        The words' length, often called ``m``.
    ignore_repeats : bool
        Count each segment as one label.

    Returns
    -------
    entropy : float
        In bits. NaN, with a warning, if ``A`` is zero.
    """
    chain = as_chain(labels, ignore_repeats)
    words, longer = words_and_longer(chain, check_int("order", order, 0))
    matches = _equal_pairs(longer)
    if not matches:
        raise UndefinedError(
            f"The sequence is too short ({chain.describe()}): no word of {order + 1} "
            "labels occurs twice. Use more data or shorter words."
        )
    return float(np.log2(_equal_pairs(words[:-1][longer >= 0]) / matches))
