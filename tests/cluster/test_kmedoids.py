import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import planted_samples

from mne_msx.cluster import KMedoids


@given(st.integers(0, 999), st.integers(1, 4), st.booleans())
def test_the_maps_are_samples_that_no_swap_improves(seed, n_clusters, ignore_polarity):
    X = planted_samples(n_samples=70, noise=0.4, seed=seed)[0]
    fitted = KMedoids(n_clusters, ignore_polarity=ignore_polarity, random_state=seed)
    fold = np.abs if ignore_polarity else np.positive
    r = fold(np.corrcoef(fitted.fit(X).cluster_centers_, X))
    assert_allclose(r[:n_clusters, n_clusters:].max(axis=1), 1)
    medoids = r[:n_clusters, n_clusters:].argmax(axis=1)
    distance = 1 - r[n_clusters:, n_clusters:]
    cost = distance[medoids].min(axis=0).sum()
    for leaving in range(n_clusters):
        others = distance[np.delete(medoids, leaving)].min(axis=0, initial=2)
        assert np.minimum(distance, others).sum(axis=1).min() >= cost - 1e-8
