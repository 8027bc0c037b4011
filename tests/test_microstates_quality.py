"""Artefact maps are recognised, named in one warning, and kept out of the classes."""

import warnings

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from support import eegbci_path

import mne_msx as msx
from mne_msx._maths.artifacts import burstiness, rms_frequency
from mne_msx.datasets import load_eegbci
from mne_msx.decoding import MicrostateFeatures

pytestmark = pytest.mark.filterwarnings("error:Artefact:RuntimeWarning")

BLINK = {"Fp1": 1, "Fp2": 1, "F7": 0.35, "F3": 0.35, "Fz": 0.3, "F4": 0.35, "F8": 0.35}
GAZE = {"F7": 1, "Fp1": 0.5, "F3": 0.4, "T7": 0.4}
GAZE |= {"F8": -1, "Fp2": -0.5, "F4": -0.4, "T8": -0.4}


def pattern(info, weights):
    return np.array([weights.get(name, 0.0) for name in info.ch_names])


def spoiled(raw, weights, course):
    data = raw.get_data()
    course = 6 * data.std() * course / course.std()
    return mne.io.RawArray(
        data + np.outer(pattern(raw.info, weights), course), raw.info
    )


def blinking(raw):
    return spoiled(raw, BLINK, np.exp(-(((raw.times % 3 - 1) / 0.08) ** 2)))


def noise(raw, low, high):
    white = np.random.default_rng(0).normal(size=raw.n_times)
    return mne.filter.filter_data(white, raw.info["sfreq"], low, high)


def fit(inst, match, n_states=5):
    with pytest.warns(RuntimeWarning, match=match) as caught:
        ms = msx.fit_microstates(inst, n_states, rng=0)
    assert [str(each.message) for each in caught] == ms._warnings
    assert len(caught) == 1
    return ms


def cap(name):
    montage = mne.channels.make_standard_montage(name)
    info = mne.create_info(montage.ch_names, 128.0, "eeg").set_montage(montage)
    return info, np.array([ch["loc"][:3] for ch in info["chs"]])


def test_scores_of_the_time_course():
    times = np.arange(200) / 200
    sines = np.sin(2 * np.pi * np.outer([5, 10, 40], times))
    assert_allclose(rms_frequency(sines[None], 200), [5, 10, 40], rtol=0.01)
    courses = np.ones((100, 2))
    courses[:5, 1] = 3
    assert_allclose(burstiness(courses), [0.05, 45 / 140])


def test_clean_eeg_is_not_flagged(raw):
    ms = msx.fit_microstates(raw, rng=0)
    quality = ms.get_quality()
    assert quality.index.name == "state"
    assert (quality[["artifact", "channel", "unjudged"]] == "").all(axis=None)
    assert quality["frequency"].between(8, 12).all()
    assert ms._warnings == []


def test_a_temporal_source_on_a_sparse_montage_is_no_electrode(raw):
    maps = msx.simulation.simulate_microstates(7, info=raw.info, duration=2, rng=0).maps
    assert (maps[:, raw.ch_names.index("T8")] ** 2).max() > 0.6
    assert not any(msx.Microstates.from_maps(maps, raw.info)._artifact_notes())


def test_a_blink_gets_a_warning_a_mark_and_no_letter(raw):
    ms = fit(blinking(raw), r"^Artefact.*state 1 is blinks.*preprocessing\.clean")
    before = ms.get_quality().loc["1"]
    assert ms.copy().align(name_artifacts=True).template_corr_.size == 5
    ms.align(min_corr=0)
    assert ms._artifact_notes() == ["", "", "", "", "ocular"]
    assert ms.names_[-1] == "5"
    assert np.isnan(ms.template_corr_[-1])
    assert ms.get_quality().loc["5", "burstiness"] == before["burstiness"]
    marked = [[text.get_text() for text in ax.texts] for ax in ms.plot(show=False).axes]
    assert marked == [[], [], [], [], ["Artefact: ocular"]]


def test_artifacts_are_named_on_request(raw):
    ms = msx.Microstates.from_maps([pattern(raw.info, BLINK)], raw.info)
    assert ms.copy().align().names_ == ["1"]
    assert ms.align(name_artifacts=True).names_ == ["C"]
    with pytest.raises(ValueError, match="name_artifacts"):
        ms.align(name_artifacts="no")


@pytest.mark.parametrize(
    ("weights", "band", "note"),
    [
        ({"T8": 1}, (2, 20), "electrode T8"),
        ({"Cz": 1}, (15, 40), "electrode Cz"),
        ({"T8": 1, "F8": 0.5}, (15, 40), "muscle T8, F8"),
        (GAZE, (2, 5), "ocular"),
    ],
)
def test_kinds(raw, weights, band, note):
    ms = fit(spoiled(raw, weights, noise(raw, *band)), "^Artefact in")
    assert ms._artifact_notes()[0] == note


@pytest.mark.parametrize("name", ["biosemi32", "biosemi128", "GSN-HydroCel-256"])
def test_any_montage(name):
    info, xyz = cap(name)
    maps = np.zeros((4, len(xyz)))
    maps[0] = xyz @ [1, 1, 0.3]
    maps[1, 7] = 1
    maps[2, [3, 20]] = 1, -0.8
    maps[3] = np.random.default_rng(0).normal(size=len(xyz))
    quality = msx.Microstates.from_maps(maps, info).get_quality()
    assert list(quality["artifact"]) == ["", "electrode", "electrode", "not EEG"]
    assert quality["channel"].iloc[1] == info.ch_names[7]
    pair = {info.ch_names[3], info.ch_names[20]}
    assert set(quality["channel"].iloc[2].split(", ")) == pair


@given(st.integers(0, 2**16), st.floats(1e-6, 1e3), st.sampled_from([-1, 1]))
def test_order_scale_sign_and_reference_do_not_matter(_small_model, seed, scale, sign):
    info = _small_model.info
    extra = [pattern(info, weights) for weights in (BLINK, GAZE, {"P3": 1})]
    maps = np.vstack([_small_model.maps_, extra])
    order = np.random.default_rng(seed).permutation(info["nchan"])
    moved = sign * scale * (maps - maps[:, :1])[:, order]
    a = msx.Microstates.from_maps(maps, info)
    b = msx.Microstates.from_maps(moved, mne.pick_info(info, order))
    assert a._artifact_notes()[4:] == ["ocular", "ocular", "electrode P3"]
    assert_frame_equal(a.get_quality(), b.get_quality(), atol=1e-6)


@pytest.mark.parametrize(
    ("n", "kind", "note", "reason"),
    [
        (20, "eeg", "electrode 2", "no positions"),
        (6, "eeg", "", "fewer than 12"),
        (20, "mag", "", "not EEG channels"),
    ],
)
def test_says_what_it_cannot_judge(n, kind, note, reason):
    maps = [np.eye(n)[2], np.linspace(-1, 1, n)]
    ms = msx.Microstates.from_maps(maps, mne.create_info(n, 100.0, kind))
    assert ms._artifact_notes() == [note, ""]
    assert ms.get_quality()["unjudged"].str.contains(reason).all()


def test_one_warning_lists_the_states_of_each_cause(raw):
    maps = [pattern(raw.info, each) for each in (BLINK, {"Cz": 1}, GAZE)]
    text = (
        "3 of 3 maps: states 1, 3 are blinks or eye movements; state 2 is noise at Cz"
    )
    with pytest.warns(RuntimeWarning, match=text):
        msx.Microstates.from_maps(maps, raw.info)._warn_of_artifacts()


def test_too_few_peaks_and_impossible_amplitudes(raw):
    with pytest.warns(RuntimeWarning, match="^Artefact") as caught:
        msx.fit_microstates(raw.copy().crop(0, 2), 4, rng=0)
    assert "too few for 4 states" in str(caught[0].message)
    for scale in (1e6, 1e-6):
        fit(mne.io.RawArray(raw.get_data() * scale, raw.info), "wrong unit", 4)


def test_quality_and_warnings_are_saved(raw, tmp_path):
    ms = fit(blinking(raw), "^Artefact")
    ms.save(tmp_path / "ms.h5")
    again = msx.read_microstates(tmp_path / "ms.h5")
    assert_frame_equal(again.get_quality(), ms.get_quality())
    assert again._warnings == ms._warnings
    raw[0, 100:110] = np.nan
    with pytest.warns(RuntimeWarning, match="10 samples"):
        ms.predict(raw).save(tmp_path / "seg.h5")
    (text,) = msx.read_segmentation(tmp_path / "seg.h5")._warnings
    assert text.startswith("10 samples")


def test_sweeps_warn_once_at_most(raw):
    raw = blinking(raw)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        selection = msx.select_n_states(raw, range(3, 7), n_splits=0, rng=0)
        methods = ["modkmeans", "kmeans"]
        comparison = msx.compare_methods(raw, methods, 5, n_splits=0, rng=0)
        epochs = mne.make_fixed_length_epochs(raw, 5, preload=True)
        MicrostateFeatures(epochs.info, random_state=0).fit(epochs)
    assert sum(str(each.message).startswith("Artefact") for each in caught) == 2
    assert all("ocular" in ms._artifact_notes() for ms in selection.models.values())
    assert sum(len(ax.texts) for ax in comparison.plot(show=False).axes) == 2


@pytest.mark.realdata
def test_real_blinks_are_flagged_and_occipital_alpha_is_not():
    eegbci_path(1, 1), eegbci_path(1, 2)
    ms = fit(load_eegbci(1, 1).filter(2, 20), "state 1 is blinks", 4)
    assert ms._artifact_notes() == ["ocular", "", "", ""]
    for k in (4, 7):
        ms = msx.fit_microstates(load_eegbci(1, 2).filter(2, 20), k, rng=0)
        assert not any(ms._artifact_notes())
