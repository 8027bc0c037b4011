import numpy as np
import pytest
import sklearn.decomposition
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning
from support import matched_correlation, planted_samples, resting

import mne_msx as msx
from mne_msx.cluster import ICA, PCA


@pytest.fixture
def mixture():
    rng = np.random.default_rng(0)
    maps = planted_samples()[1] + planted_samples(1, seed=1)[1]  # far from orthogonal
    return rng.laplace(size=(3000, 4)) @ maps, maps


def test_pca_gives_the_uncentred_singular_vectors():
    X = planted_samples()[0] + np.linspace(-1, 1, 19)
    r = PCA().fit(X).cluster_centers_ @ np.linalg.svd(X, full_matrices=False)[2][:4].T
    assert_allclose(np.abs(r), np.eye(4), atol=1e-10)


def test_ica_unmixes_what_pca_cannot(mixture):
    X, maps = mixture
    found = ICA(random_state=0).fit(X).cluster_centers_
    assert matched_correlation(found, maps).min() > 0.99
    assert matched_correlation(PCA().fit(X).cluster_centers_, maps).min() < 0.8


@pytest.mark.parametrize("fun", ["sparse", "logcosh"])
def test_on_sparse_sources_ica_ends_where_fastica_does(mixture, fun):
    X = mixture[0]
    peer = sklearn.decomposition.FastICA(4, tol=1e-9, random_state=0)
    peer.fit(np.vstack([X, -X]))
    found = ICA(fun=fun, random_state=1).fit(X).cluster_centers_
    assert matched_correlation(found, peer.mixing_.T).min() > 1 - 1e-4


def test_only_fastica_s_own_contrast_finds_flat_sources(mixture):
    maps = mixture[1]
    X = np.random.default_rng(0).uniform(-1, 1, (3000, 4)) @ maps
    own, sparse = (ICA(fun=f, random_state=0).fit(X) for f in ("logcosh", "sparse"))
    assert matched_correlation(own.cluster_centers_, maps).min() > 0.99
    assert matched_correlation(sparse.cluster_centers_, maps).min() < 0.9


@pytest.mark.realdata
def test_ica_converges_where_newton_s_steps_circle():
    raw = resting(1, 1)
    assert msx.fit_microstates(raw, method="ica", rng=0).clusterer_.n_iter_ < 1000
    with pytest.warns(ConvergenceWarning):
        msx.fit_microstates(raw, method=ICA(fun="logcosh", max_iter=1000), rng=0)


def test_ica_warns_when_out_of_iterations(mixture):
    with pytest.warns(ConvergenceWarning, match="max_iter=1"):
        ICA(max_iter=1, random_state=0).fit(mixture[0])


@pytest.mark.parametrize("method", [PCA, ICA])
def test_there_are_no_more_maps_than_the_rank(method, mixture, raw):
    with pytest.warns(UserWarning, match="only 4 maps, not 6"):
        assert len(method(6).fit(mixture[0]).cluster_centers_) == 4
    with pytest.raises(ValueError, match="only 4 maps, not 5.*5 channels have rank 4"):
        msx.fit_microstates(raw.pick(range(5)), 5, method=method())
