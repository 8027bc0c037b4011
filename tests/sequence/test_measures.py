"""Measures against closed forms, plain twins, AntroPy and mstsa."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import entropy
from support import markov_labels

from mne_msx import sequence as sq
from mne_msx.sequence._complexity import MEASURES

MATRIX = np.array([[0.7, 0.2, 0.1], [0.1, 0.6, 0.3], [0.3, 0.2, 0.5]])
SHARES = np.linalg.matrix_power(MATRIX, 100)[0]
WITH_GAPS = st.lists(st.integers(-1, 2), min_size=1, max_size=80).map(np.array)


@pytest.fixture(scope="module")
def chain():
    return markov_labels(MATRIX, (200, 2000))


@pytest.fixture(scope="module")
def short():
    return markov_labels(MATRIX, (3000,))


def test_closed_forms_of_a_markov_chain(chain):
    H, rate = entropy(SHARES, base=2), SHARES @ entropy(MATRIX, base=2, axis=1)
    assert sq.shannon_entropy(chain) == pytest.approx(H, abs=0.005)
    assert sq.entropy_rate(chain) == pytest.approx(rate, abs=0.005)
    assert sq.excess_entropy(chain) == pytest.approx(H - rate, abs=0.005)
    pairs = SHARES[:, None] * MATRIX
    ratio = np.sum(pairs**2) / np.sum((pairs[..., None] * MATRIX) ** 2)
    assert sq.sample_entropy(chain) == pytest.approx(np.log2(ratio), abs=0.01)
    assert sq.lempel_ziv(chain) == pytest.approx(rate / np.log2(3), abs=0.03)
    assert sq.hurst(chain) == pytest.approx(0.5, abs=0.07)
    powers = [np.linalg.matrix_power(MATRIX, lag) for lag in range(6)]
    mutual = [H - SHARES @ entropy(power, base=2, axis=1) for power in powers]
    assert_allclose(sq.auto_information(chain, 5), mutual, atol=0.005)
    partial = sq.partial_auto_information(chain, 3)
    assert_allclose(partial, [H, H - rate, 0, 0], atol=0.005)


def test_without_repeats_a_chain_is_its_jump_chain(chain):
    jumps = MATRIX * (1 - np.eye(3))
    shares = SHARES * jumps.sum(axis=1)
    rate = shares @ entropy(jumps, base=2, axis=1) / shares.sum()
    assert sq.entropy_rate(chain, ignore_repeats=True) == pytest.approx(rate, abs=0.005)


def test_against_antropy(short):
    antropy = pytest.importorskip("antropy")

    assert sq.lempel_ziv(short) == pytest.approx(antropy.lziv_complexity(short, True))
    peer = antropy.sample_entropy(short.astype(float), 2) / np.log(2)
    assert sq.sample_entropy(short) == pytest.approx(peer)


def test_against_mstsa(short):
    # Its longest word is one more than it says, and it leaves out the last word.
    mstsa = pytest.importorskip("mstsa")
    ours = sq.entropy_rate(short), sq.excess_entropy(short)
    assert_allclose(ours, mstsa.entropy_rate(short, 3, 3), atol=1e-3)
    assert_allclose(sq.auto_information(short, 7), mstsa.aif(short, 3, 8), atol=1e-9)
    partial = sq.partial_auto_information(short, 3)
    assert_allclose(partial, mstsa.paif(short, 3, 4), atol=2e-3)


@given(WITH_GAPS)
def test_lempel_ziv_matches_a_search_of_the_text(labels):
    text, start, n_phrases = "".join("abc "[k] for k in labels) + " ", 0, 0
    while start < len(text):
        stop = start + 1
        if text[start] != " ":
            n_phrases += 1
            while text[stop] != " " and text[start:stop] in text[: stop - 1]:
                stop += 1
        start = stop
    assert sq.lempel_ziv(labels, normalize=False) == n_phrases


def test_lempel_ziv_of_a_sequence_parsed_by_hand():
    labels = [int(digit) for digit in "0" + "001" + "10" + "100" + "1000" + "101"]
    assert sq.lempel_ziv(labels) == pytest.approx(6 / (16 / 4))
    assert sq.lempel_ziv(labels, n_states=4) == pytest.approx(6 / (16 / 2))


def test_hurst_matches_plain_dfa_and_sees_long_memory(short):
    scales, squares = [10, 37, 150], []
    for s in scales:
        walks = np.cumsum(short == np.arange(3)[:, None], axis=1)[:, : 3000 // s * s]
        residuals = np.polyfit(np.arange(s), walks.reshape(-1, s).T, 1, full=True)[1]
        squares.append(residuals.mean() / s)
    expected = np.polyfit(np.log(scales), np.log(squares), 1)[0] / 2
    assert sq.hurst(short, scales=scales) == pytest.approx(expected)
    white = np.fft.rfft(np.random.default_rng(0).standard_normal(2**17))
    persistent = np.fft.irfft(white * np.arange(1, len(white) + 1) ** (0.5 - 0.8))
    assert sq.hurst((persistent > 0).astype(int)) == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize("gap", ["unlabelled", "epochs"])
def test_nothing_is_counted_across_a_gap(gap):
    labels = np.repeat(np.random.default_rng(0).integers(2, size=(200, 1)), 5, axis=1)
    H = sq.shannon_entropy(labels)
    if gap == "unlabelled":
        labels = np.pad(labels, ((0, 0), (0, 2)), constant_values=-1).ravel()
    assert sq.entropy_rate(labels) == pytest.approx(0, abs=1e-12)
    assert sq.sample_entropy(labels) == 0
    assert sq.lempel_ziv(labels, normalize=False) == 202
    assert_allclose(sq.auto_information(labels, 4), H)
    with pytest.warns(RuntimeWarning, match="NaN from lag 5"):
        assert np.isnan(sq.auto_information(labels, 5)[5])


@pytest.mark.parametrize("name", MEASURES)
@given(order=st.permutations([0, 3, 30_000]), ignore_repeats=st.booleans())
def test_the_states_numbers_play_no_part(short, name, order, ignore_repeats):
    plain, other = (
        getattr(sq, name)(labels, ignore_repeats=ignore_repeats)
        for labels in (short, np.array(order)[short])
    )
    assert other == pytest.approx(plain)


@pytest.mark.parametrize("name", MEASURES)
def test_too_short_gives_nan_and_says_why(name):
    with pytest.warns(RuntimeWarning, match=f"{name} is NaN.*(too short|No sample)"):
        assert np.isnan(getattr(sq, name)([-1, -1]))


@pytest.mark.parametrize("labels", [[0.5, 1], [-2, 0], [], [[[0]]]])
def test_bad_labels(labels):
    with pytest.raises((ValueError, TypeError), match="labels"):
        sq.shannon_entropy(labels)
