import numpy as np
import pytest
import sklearn.cluster
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning
from support import matched_correlation, planted_samples

from mne_msx._maths.maps import unit
from mne_msx.cluster import KMeans, _kmeans
from mne_msx.cluster._lloyd import lloyd


def test_with_polarity_it_finds_the_centres_of_scikit_learn():
    X = planted_samples(2)[0]
    ours = KMeans(4, ignore_polarity=False, random_state=0).fit(X).cluster_centers_
    peer = sklearn.cluster.KMeans(4, n_init=5, random_state=0).fit(unit(X))
    assert_allclose((ours @ unit(peer.cluster_centers_).T).max(axis=0), 1)


@pytest.mark.parametrize("restart_samples", [100, 1000])
def test_a_map_is_the_mean_of_its_aligned_unit_samples(restart_samples, monkeypatch):
    monkeypatch.setattr(_kmeans, "_RESTART_SAMPLES", restart_samples)
    X = planted_samples(noise=0.4)[0]
    kmeans = KMeans(random_state=0).fit(X)
    for k, centre in enumerate(kmeans.cluster_centers_):
        own = unit(X[kmeans.labels_ == k])
        assert_allclose(centre, unit(np.sign(own @ centre) @ own), atol=1e-12)


def test_a_map_without_samples_moves_to_the_worst_fitted():
    X, maps, _ = planted_samples(3)
    run = lloyd(unit(X), maps[[0, 1, 1]], True, 100)
    assert run.converged
    assert matched_correlation(run.maps, maps).min() > 0.99


def test_warns_when_out_of_iterations():
    with pytest.warns(ConvergenceWarning, match="max_iter=2"):
        KMeans(max_iter=2, random_state=0).fit(planted_samples(noise=1)[0])
