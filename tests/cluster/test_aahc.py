import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score
from support import matched_correlation, planted_samples, resting

from mne_msx._maths.maps import unit
from mne_msx.cluster import AAHC, TAAHC
from mne_msx.cluster._aahc import hierarchy


def plain_hierarchy(X, n_left, ignore_polarity, squared, pairs):
    fold = np.abs if ignore_polarity else np.positive
    clusters = [[i] for i in range(len(X))]
    if pairs:
        r = fold(unit(X) @ unit(X).T) - 9 * np.eye(len(X))
        clusters, single = [], set(range(len(X)))
        while len(single) > 1:
            pair = list(np.unravel_index(r.argmax(), r.shape))
            r[pair], r[:, pair] = -9, -9
            clusters.append(pair)
            single -= set(pair)
        clusters += [[i] for i in single]

    def centre(members):
        if ignore_polarity:
            return np.linalg.svd(X[members], full_matrices=False)[2][0]
        return unit(X[members].sum(axis=0))

    def score(members):
        p = fold(X[members] @ centre(members))
        return np.sum(p * np.abs(p) if squared else p)

    centres, scores = [*map(centre, clusters)], [*map(score, clusters)]
    while len(clusters) > n_left:
        worst = np.argmin(scores)
        orphans, _, _ = clusters.pop(worst), centres.pop(worst), scores.pop(worst)
        homes = fold(X[orphans] @ np.transpose(centres)).argmax(axis=1)
        for orphan, k in zip(orphans, homes, strict=True):
            clusters[k].append(orphan)
            centres[k], scores[k] = centre(clusters[k]), score(clusters[k])
    labels = np.empty(len(X), int)
    for k, members in enumerate(clusters):
        labels[members] = k
    return labels


@given(
    seed=st.integers(0, 999),
    n_samples=st.integers(12, 50),
    n_channels=st.sampled_from([4, 15, 16, 40]),
    settings=st.tuples(st.booleans(), st.booleans(), st.booleans()),
)
def test_matches_the_plain_algorithm(seed, n_samples, n_channels, settings):
    X = planted_samples(3, n_samples, n_channels, noise=0.3, seed=seed)[0]
    ours = hierarchy(X, [4], settings[0], squared=settings[1], pairs=settings[2])
    assert adjusted_rand_score(ours[4], plain_hierarchy(X, 4, *settings)) == 1


@pytest.mark.parametrize("pairs", [False, True])
def test_matches_the_plain_algorithm_across_tiles_and_calls(pairs):
    X = planted_samples(n_samples=601, n_channels=24, noise=0.25)[0]
    ours = hierarchy(X, [6], True, squared=True, pairs=pairs)[6]
    assert adjusted_rand_score(ours, plain_hierarchy(X, 6, True, True, pairs)) == 1


@pytest.mark.realdata
def test_the_amplitude_criterion_gives_the_maps_of_pycrostates():
    peer = pytest.importorskip("pycrostates.cluster").AAHCluster(5)
    raw = resting()
    data = raw.get_data()[:, ::16]
    peer.fit(mne.io.RawArray(data, raw.info), verbose="error")
    ours = AAHC(5, criterion="amplitude").fit(data.T).cluster_centers_
    assert matched_correlation(ours, peer.cluster_centers_).min() > 1 - 1e-9


@pytest.mark.parametrize("method", [AAHC, TAAHC])
def test_one_pass_gives_what_separate_fits_give(method):
    X, counts = planted_samples(n_samples=41, noise=0.3)[0], [1, 2, 5, 21, 22, 41]
    estimator = method()
    levels = estimator._fit_levels(X, counts)
    assert list(levels) == counts
    assert not hasattr(estimator, "n_features_in_")
    for k, level in levels.items():
        alone = method(k).fit(X)
        assert level.get_params() == alone.get_params()
        assert_array_equal(level.cluster_centers_, alone.cluster_centers_)
        assert_array_equal(level.predict(X), alone.labels_)


def test_only_aahc_heeds_amplitude():
    X, maps, labels = planted_samples(3, 150, noise=0.03)
    rare = np.flatnonzero(labels == 2)
    X = np.vstack([X[labels < 2], 100 * X[rare[:3]]])
    assert np.abs(AAHC(2).fit(X).cluster_centers_ @ maps[2]).max() > 0.99
    found = TAAHC(2).fit(X).cluster_centers_
    assert matched_correlation(found, maps[:2]).min() > 0.99
    assert_allclose(TAAHC(2).fit(unit(X)).cluster_centers_, found)
