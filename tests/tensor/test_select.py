"""The rank rules: each against its formula, and all on tensors of known rank."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import gmean
from support import matched_correlation, planted_tensor

import mne_msx as msx
from mne_msx.tensor import Decomposition, _fits, compare_ranks, parafac, select_rank
from mne_msx.tensor import _rules_eigen as eigen
from mne_msx.tensor import _rules_fit as fit
from mne_msx.tensor import _rules_similarity as similarity
from mne_msx.tensor._ard import shrink
from mne_msx.tensor._problem import Problem
from mne_msx.tensor._select import METHODS


@pytest.fixture(scope="module")
def planted():
    return planted_tensor((60, 30, 25), 3, noise=0.2)


@pytest.fixture(scope="module")
def comparison(planted):
    # At the paper's shares of variance, MDL and MEET see only the first eigenvalues.
    methods = {name: {} for name in METHODS} | {"mdl": {"variance": 1}}
    methods |= {"meet": {"variance": 0.999}, "score": {"rho": 0.01}}
    return compare_ranks(planted[0], methods, 6, allow_negative=True, rng=0)


# These miss even easy tensors by their nature, so are tested on curves below.
FALLIBLE = ("varexpl", "ccd", "ccdare", "normo", "normo_binary")


@pytest.mark.parametrize("method", [m for m in METHODS if m not in FALLIBLE])
def test_finds_the_planted_rank(method, comparison):
    found = comparison.selections[method]
    assert found.rank == found.model.rank == comparison.scores.loc[method, "rank"] == 3


def test_one_call_fits_each_rank_once_and_agrees_with_single_calls(
    planted, comparison, monkeypatch
):
    ranks, best_fit = [], _fits.best_fit
    monkeypatch.setattr(
        _fits, "best_fit", lambda p, k, *a: ranks.append(k) or best_fit(p, k, *a)
    )
    every = compare_ranks(planted[0], None, 6, allow_negative=True, rng=0)
    assert len(ranks) == len(set(ranks))
    assert list(every.scores.index) == list(METHODS)
    alone = select_rank(planted[0], "CCD", 6, allow_negative=True, rng=0)
    assert alone.scores.equals(comparison.selections["ccd"].scores)


def test_triplec_gives_its_dominant_clusters(planted, comparison):
    found = comparison.selections["triplec"]
    assert found.scores["dominant"].sum() == found.clusters.rank == 3
    for factor, true in zip(found.clusters.factors, planted[1], strict=True):
        assert matched_correlation(factor.T, true.T).min() > 0.99


def test_core_consistency_matches_the_kronecker_solution():
    X = np.abs(planted_tensor((6, 9, 5), 3, noise=0.5)[0])
    model = parafac(X, 3, rng=0)
    a, b, c = (factor * model.weights ** (1 / 3) for factor in model.factors)
    core = np.linalg.lstsq(np.kron(np.kron(a, b), c), X.ravel())[0]
    core[::13] -= 1
    found = fit.core_consistency(Problem(X, True, False), model)
    assert found == pytest.approx(100 * (1 - np.sum(core**2) / 3))


def test_rules_on_curves_worked_by_hand():
    explained = np.array([0, 0.6, 0.7, 0.78, 0.79, 0.795])
    energy = np.zeros((5, 5, 5))
    energy[np.diag_indices(5, 3)] = np.diff(explained)
    fits = SimpleNamespace(explained=lambda: explained, max_rank=5, core_energy=energy)
    assert fit.varexpl(fits).rank == 1
    for rule in (fit.diffit, fit.fastdiffit, fit.nch):
        choice = rule(fits)
        assert choice.rank == 3
        assert_allclose(choice.scores.iloc[1:4, 0], [1.25, 8, 2])
    assert fit.upper_hull(np.array([0, 1, 4, 5, 5.5, 5.5])) == [0, 2, 3, 4]


@pytest.mark.parametrize(
    ("consistency", "by_drop", "by_gain"),
    [
        ([100, 100, 95, 5, -900], 3, 3),
        ([100, 92, 40, 30, -5], 2, 3),
        ([100, 99, 98, 97, 96], 5, 5),
        ([100, np.nan, np.nan, np.nan, np.nan], 1, 1),
    ],
)
def test_rules_on_core_consistency(consistency, by_drop, by_gain, monkeypatch):
    explained = np.array([0, 0.3, 0.55, 0.78, 0.79, 0.798])
    fits = SimpleNamespace(explained=lambda: explained, max_rank=5)
    monkeypatch.setattr(fit, "_consistencies", lambda _: np.array(consistency, float))
    assert (fit.ccd(fits).rank, fit.ccdare(fits).rank) == (by_drop, by_gain)
    assert fit.varexpl(fits).rank == 3


def test_description_length_matches_its_formula():
    values, m = np.array([9, 5, 1.1, 1, 0.9]), 200
    expected = [
        -2 * m * (5 - r) * np.log(gmean(values[r:]) / values[r:].mean())
        + r * (10 - r) * np.log(m)
        for r in range(5)
    ]
    assert_allclose(eigen.description_length(values, m), expected, atol=1e-9)
    assert np.argmin(expected) == 2


def test_core_holds_the_unfoldings_eigenvalues(planted):
    X = planted[0]
    energy = _fits.Fits(Problem(X, False, True), 3, 1, 0).core_energy
    values = np.linalg.svd(X.swapaxes(0, 1).reshape(30, -1), compute_uv=False) ** 2
    assert_allclose(energy.sum(axis=(0, 2)), values / values.sum())


@pytest.mark.parametrize("last_sound", range(1, 11))
def test_normo_stops_before_the_first_redundant_fit(last_sound):
    class Fits:
        max_rank = 10

        def __getitem__(self, rank):
            factor = np.eye(12)[:, :rank]
            if rank > last_sound:
                factor[:, -1] = factor[:, 0]
            return Decomposition(np.ones(rank), [factor] * 3, 0.0)

        def up_to(self, rank):
            return [self[k + 1] for k in range(rank)]

    binary = similarity.normo_binary(Fits())
    assert similarity.normo(Fits()).rank == binary.rank == last_sound
    assert binary.scores["redundancy"].count() <= 4


def test_redundancy_is_the_largest_mean_correlation(comparison):
    model = comparison.selections["ccd"].model
    mean = np.mean([np.abs(np.corrcoef(f.T)) for f in model.factors], axis=0)
    assert similarity.redundancy(model) == pytest.approx(np.triu(mean, 1).max())


@pytest.mark.parametrize(
    "sparse, nonnegative, expected",
    [
        (False, True, [2, 0, 1 / 6]),
        (False, False, [2, -4 / 3, 1 / 6]),
        (True, True, [2.5, 0, 0]),
        (True, False, [2.5, -1.5, 0]),
    ],
)
def test_ard_shrinks_as_its_formula_says(sparse, nonnegative, expected):
    factor, target = np.ones((1, 3)), np.array([[6, -4, 0.5]])
    shrink(factor, target, np.array([[2.0]]), np.ones(1), sparse, nonnegative)
    assert_allclose(factor[0], expected)


@pytest.mark.parametrize("rank", [1, 2, 5, 7])
def test_auto_finds_random_tensors_of_any_rank_and_order(rank):
    shape = (30, 12, 10, 8) if rank == 2 else (60, 30, 25)
    X = planted_tensor(shape, rank, noise=0.3, seed=rank)[0]
    assert select_rank(X, allow_negative=True, rng=0).rank == rank


def test_auto_warns_of_noise_and_of_too_low_a_limit(planted):
    with pytest.warns(RuntimeWarning, match="no component stands above the noise"):
        select_rank(np.random.default_rng(0).random((40, 20, 20)), rng=0)
    with pytest.warns(RuntimeWarning, match="At least 3 components.*max_rank"):
        assert select_rank(planted[0], "auto", 2, allow_negative=True, rng=0).rank == 2


def test_bad_methods_and_options(planted):
    X = np.abs(planted[0])
    with pytest.raises(ValueError, match="'bic'.*triplec"):
        select_rank(X, "bic")
    with pytest.raises(TypeError, match="no option eps. It takes threshold"):
        select_rank(X, "normo", eps=1)
    with pytest.raises(ValueError, match="methods is empty"):
        compare_ranks(X, [])


def test_plot_marks_each_choice(comparison):
    fig = msx.viz.plot_rank(comparison, show=False)
    titles = [ax.get_title() for ax in fig.axes]
    assert len(titles) == len(METHODS) and "tripleC: 3" in titles
    with pytest.raises(TypeError, match="selection_"):
        msx.viz.plot_rank(None)
