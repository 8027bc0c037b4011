"""What holds for every method. The deep one, which needs torch, has its own tests."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import check_estimator
from support import matched_correlation, planted_samples, remake, resting

import mne_msx as msx
from mne_msx.cluster._methods import METHODS, make_clusterer, method_class

EVERY = [name for name in METHODS if name != "deep"]
BLIND = ["pca", "ica", "imscand"]  # to polarity
SIGNED = [name for name in EVERY if name not in BLIND]
CLUSTERING = [name for name in EVERY if name != "pca"]  # its maps must be orthogonal


def make(method, n_clusters=4, ignore_polarity=True):
    return make_clusterer(method, n_clusters, ignore_polarity=ignore_polarity, seed=0)


@pytest.fixture(scope="module")
def fitted(_small):
    return {m: msx.fit_microstates(_small, 4, method=m, rng=0) for m in EVERY}


@pytest.fixture(scope="module")
def evoked():
    """A map, then its negative, then another; and the labels."""
    _, maps, _ = planted_samples(2)
    labels = np.repeat([0, 1, 2], 40)
    data = np.array([maps[0], -maps[0], maps[1]])[labels]
    data += 0.03 * np.random.default_rng(0).standard_normal(data.shape)
    return mne.EvokedArray(1e-6 * data.T, mne.create_info(19, 250.0, "eeg")), labels


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", EVERY)
def test_passes_the_estimator_checks(method):
    impossible = {"check_clustering": "it asks for three components of two features"}
    check_estimator(
        make_clusterer(method, None, ignore_polarity=True),
        expected_failed_checks=impossible if method in ("pca", "ica") else None,
        on_skip=None,
    )


@pytest.mark.parametrize("method", CLUSTERING)
def test_recovers_planted_maps(method):
    X, maps, labels = planted_samples()
    clusterer = make(method).fit(X)
    assert matched_correlation(clusterer.cluster_centers_, maps).min() > 0.95
    assert adjusted_rand_score(clusterer.labels_, labels) > 0.98


@pytest.mark.parametrize("method", CLUSTERING)
def test_recovers_simulated_maps(method, simulated):
    ms = msx.fit_microstates(simulated.raw, 4, method=method, rng=0)
    # A medoid keeps the noise of one sample.
    least = 0.9 if method == "kmedoids" else 0.98
    assert matched_correlation(ms.maps_, simulated.maps).min() > least


def test_no_two_methods_give_the_same_maps(fitted):
    for i, a in enumerate(EVERY):
        for b in EVERY[:i]:
            # Canopy ends in modified k-means, and clear states leave it one optimum.
            if {a, b} != {"canopy", "modkmeans"}:
                r = matched_correlation(fitted[a].maps_, fitted[b].maps_)
                assert r.min() < 1 - 1e-9, (a, b)


@pytest.mark.parametrize("method", EVERY)
def test_maps_are_unit_and_the_gev_is_in_sensor_space(method, fitted, raw):
    ms = fitted[method]
    assert_allclose(np.linalg.norm(ms.maps_, axis=1), 1)
    assert_allclose(ms.maps_.mean(axis=1), 0, atol=1e-12)
    assert ms.gev_ == pytest.approx(ms.score(raw))
    assert ms.gev_ <= fitted["modkmeans"].gev_ + 1e-5


@pytest.mark.parametrize("method", EVERY)
def test_unit_reference_and_channel_order_change_nothing(method, fitted, raw):
    order = np.random.default_rng(0).permutation(19)
    data = raw.get_data()[order]
    other = remake(raw, 1e6 * (data - data[0]), [raw.ch_names[i] for i in order])
    ms = msx.fit_microstates(other, 4, method=method, rng=0)
    assert_allclose(ms.maps_, fitted[method].maps_[:, order], atol=1e-4)


@pytest.mark.parametrize("method", EVERY)
def test_signs_of_the_samples_change_nothing(method):
    X = planted_samples(n_samples=200, noise=0.3)[0]
    signs = np.random.default_rng(1).choice([-1, 1], (len(X), 1))
    a, b = make(method).fit(X), make(method).fit(signs * X)
    assert matched_correlation(a.cluster_centers_, b.cluster_centers_).min() > 0.9999


@pytest.mark.parametrize("method", EVERY)
def test_zero_samples_change_nothing_and_the_input_is_left_alone(method):
    X = planted_samples(n_samples=120)[0]
    padded = np.insert(X, [0, 50, 50], 0, axis=0)
    padded.flags.writeable = False
    a, b = make(method).fit(X), make(method).fit(padded)
    assert_array_equal(a.cluster_centers_, b.cluster_centers_)
    assert_array_equal(b.labels_, b.predict(padded))


@pytest.mark.parametrize("method", CLUSTERING)
def test_takes_float32_in_tesla(method):
    X, maps, _ = planted_samples(n_samples=200)
    found = make(method).fit((1e-14 * X).astype(np.float32)).cluster_centers_
    assert matched_correlation(found, maps).min() > 0.9


@pytest.mark.parametrize("method", EVERY)
def test_a_reloaded_model_is_the_same(method, fitted, raw, tmp_path):
    ms = fitted[method]
    ms.save(tmp_path / "a-ms.h5")
    back = msx.read_microstates(tmp_path / "a-ms.h5")
    assert type(back.clusterer_) is type(ms.clusterer_)
    np.testing.assert_equal(vars(back.clusterer_), vars(ms.clusterer_))
    assert_array_equal(back.predict(raw).labels, ms.predict(raw).labels)
    X = raw.get_data().T[:100]
    assert_array_equal(back.clusterer_.predict(X), ms.clusterer_.predict(X))
    assert vars(back.clusterer_).keys() == vars(ms.clusterer_).keys()


def keeps_polarity(method):
    return method_class(method)._keeps_polarity


@pytest.mark.parametrize("method", SIGNED)
def test_keeps_the_polarity_of_an_evoked(method, evoked):
    ms = msx.fit_microstates(evoked[0], 3, method=method, rng=0)
    labels = ms.predict(evoked[0], reject_edges=False).labels
    assert keeps_polarity(method)
    assert adjusted_rand_score(labels, evoked[1]) == 1
    assert (ms.maps_ @ ms.maps_.T).min() < -0.95


@pytest.mark.parametrize("method", BLIND)
def test_says_that_it_cannot_keep_polarity(method, evoked):
    assert not keeps_polarity(method)
    with pytest.raises(ValueError, match="cannot keep polarity.*ignore_polarity=True"):
        msx.fit_microstates(evoked[0], 2, method=method)
    ms = msx.fit_microstates(evoked[0], 2, method=method, ignore_polarity=True, rng=0)
    assert ms.gev_ > 0.9


@pytest.mark.parametrize("method", EVERY)
@pytest.mark.parametrize("n_clusters", [1, 5])
def test_takes_one_cluster_or_one_for_each_sample(method, n_clusters):
    X = planted_samples(n_samples=5, noise=0.5)[0]
    maps = make(method, n_clusters).fit(X).cluster_centers_
    assert_allclose(np.linalg.norm(maps, axis=1), np.ones(n_clusters))


@pytest.mark.parametrize("method", [m for m in EVERY if m not in ("pca", "ica")])
def test_survives_fewer_distinct_samples_than_clusters(method):
    two = planted_samples(2)[1]
    X = np.tile([two[0], two[1], -two[0], 2 * two[1]], (10, 1))
    maps = make(method).fit(X).cluster_centers_
    assert_allclose(np.linalg.norm(maps, axis=1), np.ones(4))
    assert_allclose(np.abs(maps @ two.T).max(axis=0), 1, atol=1e-3)


@pytest.mark.parametrize("method", EVERY)
def test_every_setting_is_checked(method):
    X = planted_samples(n_samples=30)[0]
    unchecked = {"random_state", "n_jobs", "prune", "maps"}
    for name in sorted(make(method).get_params().keys() - unchecked):
        for value in (-1, "many"):
            with pytest.raises((TypeError, ValueError), match=f"{name}={value!r}"):
                make(method).set_params(**{name: value}).fit(X)


@pytest.mark.parametrize("method", ["aahc", "taahc", "kmedoids", "canopy", "spectral"])
def test_a_quadratic_method_logs_its_subset_and_labels_all(method, caplog):
    X, _, labels = planted_samples()
    clusterer = make(method).set_params(max_samples=150)
    mne.utils.logger.addHandler(caplog.handler)
    try:
        with mne.use_log_level("info"):
            clusterer.fit(X)
    finally:
        mne.utils.logger.removeHandler(caplog.handler)
    assert "a random 150 of the 600 samples" in caplog.text
    assert adjusted_rand_score(clusterer.labels_, labels) > 0.98


@pytest.mark.realdata
def test_gev_on_real_eeg_is_near_that_of_modified_kmeans():
    raw = resting()
    best = msx.fit_microstates(raw, 4, rng=0).gev_
    limits = {"imscand": 0.002, "canopy": 0.02, "aahc": 0.05, "spectral": 0.05}
    for method, limit in limits.items():
        assert best - msx.fit_microstates(raw, 4, method=method, rng=0).gev_ < limit
