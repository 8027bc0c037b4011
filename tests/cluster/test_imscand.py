import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from sklearn.exceptions import ConvergenceWarning
from support import matched_correlation, planted_samples, remake, resting

import mne_msx as msx
from mne_msx._maths.maps import unit
from mne_msx.cluster import IMSCAND, ModKMeans
from mne_msx.cluster._core_consistency import core_consistency
from mne_msx.cluster._imscand_kernel import step_maps, sweep


def tensor_cost(X, maps, weights):
    model = np.einsum("nk,ki,kj->nij", weights, maps, maps)
    return np.sum((np.einsum("ni,nj->nij", X, X) - model) ** 2)


@pytest.fixture(scope="module")
def model(_small):
    return msx.fit_microstates(_small, method="imscand", rng=0)


@given(st.integers(0, 999), st.integers(1, 5))
def test_on_unit_samples_the_cost_is_twice_that_of_modified_kmeans(seed, n_states):
    X = unit(planted_samples(n_samples=40, noise=0.4, seed=seed)[0])
    hard = IMSCAND(n_states, assignment="hard", sharpness=1, n_init=2, random_state=0)
    maps = hard.fit(X).cluster_centers_
    own = maps[hard.labels_]
    residual = np.sum((X - np.sum(X * own, axis=1, keepdims=True) * own) ** 2)
    assert_array_equal(hard.weights_, np.eye(n_states)[hard.labels_])
    assert tensor_cost(X, maps, hard.weights_) == pytest.approx(2 * residual)
    assert hard.cost_ == pytest.approx(2 * residual)


@given(st.integers(0, 999), st.floats(0.1, 5))
def test_soft_weights_are_the_best_on_the_simplex(seed, sharpness):
    X, maps, _ = planted_samples(4, 1, 6, noise=0.5, seed=seed)
    soft = IMSCAND(maps=maps, sharpness=sharpness).fit(np.tile(X, (4, 1)))
    x, weights = X * soft.scale_, soft.weights_[:1]
    best = minimize(
        lambda z: tensor_cost(x, maps, z[None]),
        np.full(4, 0.25),
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda z: z.sum() - 1},
        tol=1e-12,
    )
    assert np.sum(x**2) == pytest.approx(sharpness)
    assert weights.min() >= 0
    assert tensor_cost(x, maps, weights) == pytest.approx(best.fun, abs=1e-7)
    assert_allclose(weights[0], best.x, atol=1e-3)


@pytest.mark.parametrize("soft", [False, True])
def test_the_kernels_match_their_formulas_and_never_raise_the_cost(soft):
    X = planted_samples(n_samples=60, noise=0.2)[0]
    maps, costs = unit(X[:3]), []
    Z, sums, overlap = np.empty((60, 3)), np.empty((3, 19)), np.empty((3, 3))
    for _ in range(10):
        explained = sweep(X, maps, soft, 1e-12, Z, sums, overlap)
        costs.append(tensor_cost(X, maps, Z))
        assert np.sum(np.sum(X**2, axis=1) ** 2) - explained == pytest.approx(costs[-1])
        assert_allclose(sums, (Z * (X @ maps.T)).T @ X, atol=1e-10)
        assert_allclose(overlap, Z.T @ Z)
        expected = maps.copy()
        for k, cross in enumerate(overlap * (1 - np.eye(3))):
            matrix = (X.T * Z[:, k]) @ X - (expected.T * cross) @ expected
            expected[k] = unit((matrix + cross.sum() * np.eye(19)) @ expected[k])
        step_maps(maps, sums, overlap)
        assert_allclose(maps, expected, atol=1e-10)
        costs.append(tensor_cost(X, maps, Z))
    assert (np.diff(costs) < 1e-9).all()


def test_soft_maps_are_the_top_eigenvectors_with_the_cross_terms():
    X = planted_samples(n_samples=200, n_channels=8, noise=0.3)[0]
    soft = IMSCAND(sharpness=1, tol=1e-14, n_init=5, random_state=0).fit(X)
    X, U, Z = X * soft.scale_, soft.cluster_centers_, soft.weights_
    assert soft.cost_ == pytest.approx(tensor_cost(X, U, Z))
    for k, cross in enumerate(Z.T @ Z * (1 - np.eye(4))):
        own = (X.T * Z[:, k]) @ X
        top = np.linalg.eigh(own - (U.T * cross) @ U)[1][:, -1]
        assert abs(top @ U[k]) > 1 - 1e-10
        assert abs(np.linalg.eigh(own)[1][:, -1] @ U[k]) < 1 - 1e-6


def test_hard_assignment_reaches_the_maps_of_modified_kmeans():
    X = planted_samples(noise=0.2)[0]
    hard = IMSCAND(assignment="hard", random_state=0).fit(X)
    maps = ModKMeans(random_state=0).fit(X).cluster_centers_
    assert matched_correlation(hard.cluster_centers_, maps).min() > 1 - 1e-6
    assert hard.ambiguous_share_ == 0


def test_weak_samples_are_the_ambiguous_ones():
    X, maps, _ = planted_samples(n_samples=100, noise=0.05)
    X[:10] *= 0.05
    X[10:20] = 0
    soft = IMSCAND(maps=maps).fit(X)
    assert soft.weights_[:10].max() < 0.5 < soft.weights_[20:].max(axis=1).min()
    assert soft.ambiguous_share_ == 10 / 90
    assert IMSCAND(maps=maps, sharpness=1e6).fit(X).ambiguous_share_ == 0


@pytest.mark.realdata
def test_fixed_maps_give_the_labels_of_modified_kmeans_on_real_eeg(tmp_path):
    raw = resting()
    ms = msx.fit_microstates(raw, 5, rng=0)
    method = IMSCAND(5, maps=ms.maps_, assignment="hard")
    msx.fit_microstates(raw, method=method).save(tmp_path / "a.h5")
    fixed = msx.read_microstates(tmp_path / "a.h5")
    assert_allclose(fixed.maps_, ms.maps_, atol=1e-12)
    labels = ms.predict(raw, samples="all", reject_edges=False).labels
    assert_array_equal(fixed.predict_weights(raw), np.eye(5)[labels].T)


def test_refuses_unfit_maps_and_warns_when_out_of_iterations():
    X, maps, _ = planted_samples(noise=0.5)
    with pytest.raises(ValueError, match=r"shape \(3, 19\), but n_clusters=4"):
        IMSCAND(maps=maps[:3]).fit(X)
    with pytest.raises(ValueError, match="all-zero map"):
        IMSCAND(maps=maps * [[1], [1], [0], [1]]).fit(X)
    with pytest.warns(ConvergenceWarning, match="max_iter=2"):
        IMSCAND(max_iter=2, n_init=1, random_state=0).fit(X)


def test_core_consistency_matches_the_least_squares_core_of_the_tensor():
    X, maps, _ = planted_samples(3, 30, 5, noise=0.2)
    soft = IMSCAND(3, maps=maps, sharpness=1).fit(X)
    U, Z = soft.cluster_centers_, soft.weights_
    design = np.kron(Z, np.kron(U.T, U.T))
    tensor = np.einsum("ni,nj->nij", X, X)
    core = np.linalg.lstsq(design, tensor.ravel(), rcond=None)[0].reshape(3, 3, 3)
    core /= np.einsum("kkk->k", core)[:, None, None]
    expected = 100 * (1 - (np.sum(core**2) - 3) / 3)
    assert 0 < expected < 99.9
    assert soft.core_consistency_ == pytest.approx(expected)
    assert core_consistency(1e-6 * X, U, Z) == pytest.approx(expected)


def test_core_consistency_is_full_for_pure_states_and_collapses_beyond():
    X, maps, labels = planted_samples(noise=0)
    assert core_consistency(X, maps, np.eye(4)[labels]) == pytest.approx(100)
    assert core_consistency(X, maps[[0, 1, 2, 2]], np.eye(4)[labels]) == -np.inf
    assert core_consistency(X, maps, np.eye(4)[labels % 3]) == -np.inf
    X = planted_samples()[0]
    four, five = (IMSCAND(k, random_state=0).fit(X) for k in (4, 5))
    assert four.core_consistency_ > 99
    assert five.core_consistency_ < 80  # the level in select_n_states


def test_a_recording_s_weights_follow_the_states(model, raw):
    weights = model.predict_weights(raw)
    assert weights.shape == (4, raw.n_times)
    assert weights.min() >= 0
    assert_allclose(weights.sum(axis=0), 1)
    labels = model.predict(raw, samples="all", reject_edges=False).labels
    assert np.mean(weights.argmax(axis=0) == labels) > 0.9
    moved = model.copy().reorder([2, 0, 3, 1]).predict_weights(raw)
    assert_array_equal(moved, weights[[2, 0, 3, 1]])


def test_the_weights_at_the_peaks_are_the_fitted_ones(model, raw):
    gfp = raw.get_data().std(axis=0)
    peaks = 1 + np.flatnonzero((gfp[1:-1] > gfp[:-2]) & (gfp[1:-1] > gfp[2:]))
    weights = np.sort(model.predict_weights(raw)[:, peaks].T)
    assert_allclose(weights, np.sort(model.clusterer_.weights_), atol=1e-8)


def test_weights_ignore_unit_reference_and_channel_order(model, raw):
    data = raw.get_data()[::-1]
    other = remake(raw, 1e6 * (data - data[3]), raw.ch_names[::-1])
    assert_allclose(model.predict_weights(other), model.predict_weights(raw), atol=1e-8)


def test_a_bad_span_has_no_weights_and_changes_none(model, raw):
    raw.annotations.append(2, 12, "BAD_noise")
    weights = model.predict_weights(raw)
    assert_array_equal(np.flatnonzero(np.isnan(weights[0])), np.arange(256, 1792))
    raw[:, 256:1792] = 1e3 * raw.get_data()[:, 256:1792]
    assert_array_equal(model.predict_weights(raw), weights)
    assert np.isfinite(model.predict_weights(raw, reject_by_annotation=False)).all()
    raw.annotations.append(0, 20, "BAD_all")
    assert np.isnan(model.predict_weights(raw)).all()


def test_epochs_are_weighed_like_their_recording(model, raw, epochs):
    weights = model.predict_weights(epochs)
    assert weights.shape == (10, 4, 256)
    assert_allclose(np.hstack(weights), model.predict_weights(raw), atol=0.02)
