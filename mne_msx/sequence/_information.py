"""The information that labels share across a lag."""

from itertools import islice

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import entr

from .._support.checks import check_int
from .._support.jit import kernel
from .._support.log import progress, warn
from .._support.types import FloatArray, IntArray
from ._surrogates import fit_chain
from ._words import Chain, as_chain, count_words, entropy, iter_words


@kernel
def count_lagged_pairs(
    labels: IntArray, spans: IntArray, n_states: int, max_lag: int
) -> IntArray:
    """Count the pairs within spans, as first state × lag × second state."""
    counts = np.zeros((n_states, max_lag + 1, n_states), np.int64)
    for span in range(len(spans)):
        stop = spans[span, 1]
        for t in range(spans[span, 0], stop):
            first = labels[t]
            for lag in range(min(max_lag + 1, stop - t)):
                counts[first, lag, labels[t + lag]] += 1
    return counts


def _mutual(chain: Chain, max_lag: int) -> FloatArray:
    counts = count_lagged_pairs(chain.labels, chain.spans, chain.n_states, max_lag)
    joint = counts / counts.sum(axis=(0, 2), keepdims=True)
    first, second = entr(joint.sum(axis=2)).sum(axis=0), entr(joint.sum(axis=0)).sum(1)
    return (first + second - entr(joint).sum(axis=(0, 2))) / np.log(2)


def _partial(chain: Chain, max_lag: int) -> FloatArray:
    every = iter_words(chain)
    inner, outer = next(every), next(every)
    values = [entropy(count_words(outer))]
    for whole in islice(every, max_lag):
        # All four entropies come from the same words, so the sum is never negative.
        head, tail, middle, both = (
            entropy(count_words(part[whole >= 0]))
            for part in (outer[:-1], outer[1:], inner[1:-1], whole)
        )
        values.append(head + tail - middle - both)
        inner, outer = outer, whole
    return np.array(values)


def _curve(chain: Chain, max_lag: int, partial: bool) -> FloatArray:
    """Give either function, with NaN at the lags that no span is long enough for."""
    values = np.full(max_lag + 1, np.nan)
    reach = min(max_lag, int(np.diff(chain.spans).max(initial=0)) - 1)
    if reach >= 0:
        function = _partial if partial else _mutual
        values[: reach + 1] = np.maximum(function(chain, reach), 0)
    return values


def information_curve(chain: Chain, max_lag: int, partial: bool) -> FloatArray:
    """Give the auto-information or its partial form, and warn of any NaN."""
    values = _curve(chain, check_int("max_lag", max_lag, 0), partial)
    if np.isnan(values[-1]):
        warn(
            f"The auto-information is NaN from lag {np.isfinite(values).sum()} on. The "
            f"sequence is too short ({chain.describe()}). Lower max_lag."
        )
    return values


def surrogate_curves(
    chain: Chain,
    max_lag: int,
    partial: bool,
    n_surrogates: int,
    rng: np.random.Generator,
) -> FloatArray:
    """Give surrogates × lags for the first-order Markov chain that fits the labels."""
    model = fit_chain(chain, 1, False)
    rounds = progress(range(n_surrogates), "Surrogates")
    return np.array([_curve(model.draw(chain, rng), max_lag, partial) for _ in rounds])


def auto_information(
    labels: ArrayLike, max_lag: int, *, ignore_repeats: bool = False
) -> FloatArray:
    """Compute the auto-information function, the autocorrelation of labels.

    At lag ``k`` it is the mutual information ``H(X[t]) + H(X[t + k]) - H(X[t], X[t +
    k])`` of all pairs of labels that have no gap between them.

    Parameters
    ----------
    labels : array of int, shape (n_times,) | (n_epochs, n_times)
        The states, from 0; −1 for unlabelled samples.
    max_lag : int
        The last lag, in labels.
    ignore_repeats : bool
        Count each segment as one label.

    Returns
    -------
    information : array, shape (max_lag + 1,)
        In bits, from lag 0, where it is the Shannon entropy. NaN, with a warning, at
        lags that have no pair.
    """
    return information_curve(as_chain(labels, ignore_repeats), max_lag, False)


def partial_auto_information(
    labels: ArrayLike, max_lag: int, *, ignore_repeats: bool = False
) -> FloatArray:
    """Compute the information that two labels share beyond the labels between them.

    At lag ``k`` it is ``2 * H[k] - H[k - 1] - H[k + 1]``, where ``H[k]`` is the entropy
    of words of ``k`` labels. It is zero beyond the order of a Markov chain.

    Parameters
    ----------
    labels : array of int, shape (n_times,) | (n_epochs, n_times)
        The states, from 0; −1 for unlabelled samples.
    max_lag : int
        The last lag, in labels. The bias grows quickly with it, as long words are
        rare; :func:`markov_surrogates` shows how quickly.
    ignore_repeats : bool
        Count each segment as one label.

    Returns
    -------
    information : array, shape (max_lag + 1,)
        In bits, from lag 0, where it is the Shannon entropy. NaN, with a warning, at
        lags that have no pair.
    """
    return information_curve(as_chain(labels, ignore_repeats), max_lag, True)
