"""Files that mne-msx 0.1.0 saved. Every release reads them: never save them anew."""

import gzip
from pathlib import Path

import h5io
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_msx import read_group, read_microstates, read_parafac, read_segmentation

METHODS = [
    *("modkmeans", "aahc", "taahc", "kmeans", "kmedoids", "pca", "ica", "imscand"),
    *("canopy", "spectral", "deep"),
]
MAPS = np.array([[3, -1, -1, -1], [0, -1, 2, -1]])
LABELS = np.repeat([0, 1, 0], 5)


def recording():
    data = MAPS[LABELS].T * np.tile([1, -2, 3, -2, 1], 3)
    return mne.io.RawArray(data, mne.create_info(["Fz", "C3", "C4", "Pz"], 50, "eeg"))


def rhythm():
    wave = np.sin(2 * np.pi * 10 * np.arange(400) / 100)
    info = mne.create_info(["Fz", "C3", "C4", "Pz"], 100, "eeg")
    return mne.io.RawArray(np.outer(MAPS[0], wave), info)


def unpacked(name, folder):
    packed = Path(__file__).parent / "data" / f"{name}.gz"
    (folder / name).write_bytes(gzip.decompress(packed.read_bytes()))
    return folder / name


def test_microstates(tmp_path):
    ms = read_microstates(unpacked("version-1-ms.h5", tmp_path))
    assert ms.names_ == ["x", "y"]
    assert_allclose(ms.maps_, MAPS / np.sqrt([[12], [6]]), atol=1e-7)
    assert_allclose(ms.state_gev_, [0.8, 0.2])
    assert ms.clusterer_.cluster_centers_.shape == (2, 4)
    seg = ms.predict(recording(), samples="all", reject_edges=False)
    assert_array_equal(seg.labels, LABELS)


def test_segmentation(tmp_path):
    seg = read_segmentation(unpacked("version-1-seg.h5", tmp_path))
    assert_array_equal(seg.labels, LABELS)
    table = seg.get_parameters().loc[["x", "y"], ["gev", "duration"]]
    assert_allclose(table, [[0.8, 0.1], [0.2, 0.1]])


def test_parafac(tmp_path):
    model = read_parafac(unpacked("version-1-parafac.h5", tmp_path))
    peak = model.get_peaks().loc[0]
    assert (peak["frequency"], peak["channel"]) == (10, "Fz")
    assert_allclose(peak["amplitude"], 3, rtol=0.01)
    assert model.selection_.method == "varexpl"
    fitted = model.weights_[:, None] * model.temporal_
    assert_allclose(model.transform(rhythm()), fitted, rtol=1e-5)


def test_group(tmp_path):
    group = read_group(unpacked("version-1-group.h5", tmp_path))
    table = group.get_parameters()
    assert list(table["subject"] + table["arm"] + table["state"]) == [
        "apx",
        "apy",
        "bqx",
        "bqy",
    ]
    assert_allclose(table[["gev", "duration"]], [[0.8, 0.1], [0.2, 0.1]] * 2)
    assert_array_equal(group.get_segmentation("b").labels, LABELS)
    assert_allclose(group.individual["a"].maps_, group.microstates.maps_, atol=1e-7)
    assert list(group.failed) == ["c"]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_predicts_as_it_did(method, tmp_path):
    stored = np.load(Path(__file__).parent / "data" / "version-1-predictions.npz")
    data, info = stored["data"], mne.create_info(list(stored["ch_names"]), 64, "eeg")
    raw = mne.io.RawArray(data, info)
    ms = read_microstates(unpacked(f"version-1-{method}.h5", tmp_path))
    assert_array_equal(ms.maps_, stored[f"{method}_maps"])
    assert_array_equal(ms.predict(raw).labels, stored[f"{method}_labels"])
    if method == "deep":
        pytest.importorskip("torch")
    clusters = ms.clusterer_.predict((data - data.mean(axis=0)).T)
    assert_array_equal(clusters, stored[f"{method}_clusters"])
    if method in ("spectral", "deep"):
        labels = ms.predict(raw, space="latent").labels
        assert_array_equal(labels, stored[f"{method}_latent"])
    if method in ("imscand", "deep"):
        assert_allclose(ms.predict_weights(raw), stored[f"{method}_weights"], atol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_no_attribute_of_a_clusterer_is_lost(method, tmp_path):
    def saved_keys(path):
        content = h5io.read_hdf5(path, title="mne_msx", slash="replace")
        return set(content["state"]["clusterer"]["attributes"])

    path = unpacked(f"version-1-{method}.h5", tmp_path)
    read_microstates(path).save(tmp_path / "again.h5")
    assert saved_keys(path) <= saved_keys(tmp_path / "again.h5")
