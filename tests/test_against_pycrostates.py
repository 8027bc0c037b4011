import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import resting

import mne_msx as msx

pytestmark = pytest.mark.realdata


def test_same_maps_give_the_same_numbers():
    peer_cluster = pytest.importorskip("pycrostates.cluster")
    peer_preprocessing = pytest.importorskip("pycrostates.preprocessing")
    raw = resting()
    peer = peer_cluster.ModKMeans(5, n_init=1, random_state=0)
    peer.fit(peer_preprocessing.extract_gfp_peaks(raw))
    theirs = peer.predict(raw, reject_edges=False)
    ms = msx.Microstates.from_maps(peer.cluster_centers_, raw.info)
    ours = ms.predict(raw, samples="all", reject_edges=False)
    assert_array_equal(ours.labels, theirs.labels)
    assert ms.score(raw) == pytest.approx(peer.GEV_)
    table, expected = ours.get_parameters(), theirs.compute_parameters()
    keys = {"coverage": "timecov", "occurrence": "occurrences", "duration": "meandurs"}
    for column, key in {"gev": "gev", "mean_corr": "mean_corr", **keys}.items():
        assert_allclose(table[column], [expected[f"{k}_{key}"] for k in range(5)])
    assert_allclose(ours.get_transitions(), theirs.compute_transition_matrix())
    edges = ms.predict(raw, samples="all").labels
    assert_array_equal(edges, peer.predict(raw).labels)


@pytest.mark.parametrize(("subject", "run", "n_states"), [(1, 2, 4), (3, 1, 6)])
def test_fit_is_as_good_as_a_hundred_restarts(subject, run, n_states):
    peer_cluster = pytest.importorskip("pycrostates.cluster")
    peer_preprocessing = pytest.importorskip("pycrostates.preprocessing")
    raw = resting(subject, run)
    peaks = peer_preprocessing.extract_gfp_peaks(raw)
    peer = peer_cluster.ModKMeans(n_states, n_init=100, random_state=0)
    peer.fit(peaks)
    ms = msx.fit_microstates(raw, n_states, rng=0)
    assert ms.n_samples_ == np.shape(peaks.get_data())[1]
    assert ms.gev_ > peer.GEV_ - 1e-4
