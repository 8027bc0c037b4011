import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from sklearn.cluster import DBSCAN, AgglomerativeClustering, KMeans
from sklearn.mixture import GaussianMixture
from support import matched_correlation, planted_samples

import mne_msx as msx
from mne_msx.cluster._sklearn import embed


def test_embedding_follows_the_correlation():
    X = planted_samples(n_samples=30, n_channels=10)[0]
    r = 1 - pdist(X, "correlation")
    assert_allclose(pdist(embed(X, True)), np.sqrt(2 * (1 - r**2)))
    assert_allclose(pdist(embed(X, False)), np.sqrt(2 * (1 - r)))


@pytest.mark.parametrize(
    "method",
    [
        KMeans(n_init=3),
        AgglomerativeClustering(),
        GaussianMixture(covariance_type="diag"),
    ],
    ids=lambda method: type(method).__name__,
)
def test_any_clusterer_is_a_method(method, raw, ms, tmp_path):
    own = msx.fit_microstates(raw, 4, method=method, rng=0)
    assert matched_correlation(own.maps_, ms.maps_).min() > 0.95
    assert not hasattr(method, "n_features_in_")
    own.save(tmp_path / "ms.h5")
    again = msx.read_microstates(tmp_path / "ms.h5")
    assert type(method).__name__ in repr(again)
    assert_array_equal(again.predict(raw).labels, own.predict(raw).labels)


def test_clusterer_may_find_its_own_count(raw, ms):
    own = msx.fit_microstates(raw, method=DBSCAN(0.3, min_samples=15))
    assert matched_correlation(own.maps_, ms.maps_).min() > 0.95
    with pytest.raises(ValueError, match="n_states=None"):
        msx.fit_microstates(raw, 4, method=DBSCAN())
    with pytest.raises(ValueError, match="noise"):
        msx.fit_microstates(raw, method=DBSCAN(1e-6))


def test_quadratic_clusterer_gets_a_logged_subset(raw, monkeypatch, log):
    monkeypatch.setattr("mne_msx.cluster._sklearn._CAP", 100)
    own = msx.fit_microstates(raw, 4, method=AgglomerativeClustering(), verbose=True)
    assert len(own.clusterer_.labels_) == 100 < own.n_samples_
    assert "random 100 of" in log.text
