import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support import remake, resting

from mne_msx._data.positions import coordinates
from mne_msx.preprocessing import find_gfp_peaks, spatial_filter


def placed(data, xyz):
    info = mne.create_info(len(data), 100.0, "eeg")
    ch_pos = dict(zip(info.ch_names, np.array(xyz, float), strict=True))
    info.set_montage(mne.channels.make_dig_montage(ch_pos, coord_frame="head"))
    return mne.EvokedArray(np.array(data, float), info)


def plain_filter(data, xyz):
    distances = np.linalg.norm(xyz[:, None] - xyz, axis=2)
    distances /= np.median(np.where(distances > 0, distances, np.inf).min(axis=1))
    out = np.empty_like(data)
    for c, d in enumerate(distances):
        near = np.argsort(d)[: np.clip((d <= 1.6).sum(), 3, 7)]
        weights = np.r_[1, 1 / d[near[1:]]]
        middle = np.argsort(data[near], axis=0)[1:-1]
        values = np.take_along_axis(data[near], middle, axis=0)
        out[c] = np.average(values, axis=0, weights=weights[middle])
    return out


def test_filter_by_hand():
    # The median spacing is 1 cm, so the first electrode's weights are 1, 1, 1, 1, 2/3.
    xyz = [(0, 0, 9), (1, 0, 9), (-1, 0, 9), (0, 1, 9), (0, -1.5, 9), (5, 0, 9)]
    evoked = placed([[2], [100], [-50], [4], [9], [7]], np.array(xyz) / 100)
    filtered = spatial_filter(evoked).data[:, 0]
    assert_allclose(filtered[0], (2 + 4 + 9 * 2 / 3) / (2 + 2 / 3))
    assert_allclose(filtered[5], 7)  # far from all: the median of 7, 100 and 2


def test_filter_equals_its_numpy_twin(simulated):
    raw = simulated.raw.copy().crop(0, 20)
    before = raw.get_data()
    rng = np.random.default_rng(0)
    for ch in raw.info["chs"]:  # the twin has no rule for equally distant neighbours
        ch["loc"][:3] += rng.normal(0, 1e-3, 3)
    expected = plain_filter(before, coordinates(raw.info))
    assert_allclose(spatial_filter(raw).get_data(), expected, atol=1e-18)
    assert_array_equal(raw.get_data(), before)


@given(st.permutations(range(32)), st.sampled_from([-1e6, 3.0]))
def test_filter_ignores_order_unit_sign_and_reference(order, scale):
    positions = mne.channels.make_standard_montage("biosemi32").get_positions()
    xyz = np.array(list(positions["ch_pos"].values()))
    data = np.random.default_rng(0).standard_normal((32, 5))
    expected = spatial_filter(placed(data, xyz)).data
    other = spatial_filter(placed(scale * (data - data[0])[order], xyz[order])).data
    assert_allclose(other / scale, (expected - data[0])[order], atol=1e-12)


def test_filter_is_the_same_for_every_container(raw, epochs, tmp_path):
    expected = spatial_filter(raw).get_data()
    assert_allclose(np.hstack(spatial_filter(epochs).get_data()), expected)
    assert_array_equal(np.hstack(epochs.get_data()), raw.get_data())
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    lazy = mne.io.read_raw_fif(tmp_path / "a_raw.fif")
    assert_allclose(spatial_filter(lazy).get_data(), expected, atol=1e-10)
    lazy_epochs = mne.make_fixed_length_epochs(lazy, 2)
    assert_allclose(np.hstack(spatial_filter(lazy_epochs)), expected, atol=1e-10)
    assert not lazy.preload
    assert not lazy_epochs.preload


def test_filter_leaves_out_bad_and_other_channels(raw):
    raw.set_channel_types({"Fp1": "eog"}).info["bads"] = ["Cz"]
    filtered = spatial_filter(raw)
    assert_array_equal(filtered.get_data(["Fp1", "Cz"]), raw.get_data(["Fp1", "Cz"]))
    without = spatial_filter(raw.drop_channels(["Fp1", "Cz"]))
    assert_array_equal(filtered.get_data(without.ch_names), without.get_data())


def test_filter_keeps_gaps_visible(raw):
    data = raw.get_data()
    data[:, 0], data[:, 1], data[9, 2] = 0, 0.1, np.inf
    filtered = spatial_filter(remake(raw, data)).get_data()
    assert_array_equal(filtered[:, :2], data[:, :2])
    assert_array_equal(np.flatnonzero(np.isnan(filtered).any(axis=0)), [2])


def test_filter_refusals(raw):
    with pytest.raises(ValueError, match="Set a montage"):
        spatial_filter(remake(raw, names=[f"X{i}" for i in range(19)]))
    with pytest.raises(ValueError, match="for EEG, but these channels are mag"):
        spatial_filter(remake(raw, kinds="mag"))
    raw.info["chs"][1]["loc"][:] = raw.info["chs"][0]["loc"]
    with pytest.raises(ValueError, match="Fp1 and Fp2 have the same position"):
        spatial_filter(raw)


def test_peaks_are_those_that_are_fitted(raw, ms):
    peaks = find_gfp_peaks(raw)
    data = raw.get_data()
    gfp = data.std(axis=0)
    expected = 1 + np.flatnonzero((gfp[1:-1] > gfp[:-2]) & (gfp[1:-1] > gfp[2:]))
    assert_array_equal(peaks.indices, expected)
    assert_allclose(peaks.times, raw.times[expected])
    assert_allclose(peaks.gfp, gfp[expected])
    assert_allclose(peaks.data, (data - data.mean(axis=0)).T[expected], atol=1e-18)
    assert repr(peaks) == f"<GFPPeaks | {ms.n_samples_} peaks, 19 eeg channels>"
    assert peaks.epochs is None


def test_peaks_options(raw):
    assert np.diff(find_gfp_peaks(raw, min_peak_distance=0.1).times).min() >= 0.1
    assert find_gfp_peaks(raw, picks=["Fz", "Cz", "Pz"]).data.shape[1] == 3
    n_peaks = len(find_gfp_peaks(raw))
    raw.set_annotations(mne.Annotations(0, 10, "BAD"))
    assert find_gfp_peaks(raw).times.min() > 10
    assert len(find_gfp_peaks(raw, reject_by_annotation=False)) == n_peaks
    assert find_gfp_peaks(raw.crop(0, 5)).data.shape == (0, 19)


def test_peaks_of_epochs(epochs):
    peaks = find_gfp_peaks(epochs.shift_time(-0.5))
    samples = epochs.get_data()[peaks.epochs, :, peaks.indices]
    assert_allclose(peaks.gfp, samples.std(axis=1))
    assert_array_equal(peaks.times, epochs.times[peaks.indices])
    assert 0 < peaks.indices.min() <= peaks.indices.max() < len(epochs.times) - 1


@pytest.mark.realdata
def test_peaks_equal_those_of_pycrostates():
    peer_preprocessing = pytest.importorskip("pycrostates.preprocessing")
    raw = resting()
    expected = peer_preprocessing.extract_gfp_peaks(raw).get_data().T
    assert_allclose(find_gfp_peaks(raw).data, expected, atol=1e-18)
