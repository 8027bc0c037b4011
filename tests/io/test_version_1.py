"""Files that mne-msx 0.1.0 saved. Every release reads them: never save them anew."""

import gzip
from pathlib import Path

import mne
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from mne_msx import read_microstates, read_segmentation

MAPS = np.array([[3, -1, -1, -1], [0, -1, 2, -1]])
LABELS = np.repeat([0, 1, 0], 5)


def recording():
    data = MAPS[LABELS].T * np.tile([1, -2, 3, -2, 1], 3)
    return mne.io.RawArray(data, mne.create_info(["Fz", "C3", "C4", "Pz"], 50, "eeg"))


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
