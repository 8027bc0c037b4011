import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support import NAMES_10_20, matched_correlation, remake, resting

import mne_msx as msx
from mne_msx.preprocessing import CleaningLog, clean

BLINK = {"Fp1": 1, "Fp2": 1, "F7": 0.35, "F8": 0.35, "F3": 0.3, "F4": 0.3, "Fz": 0.3}
FIELD = np.array([BLINK.get(name, 0.0) for name in NAMES_10_20])


def blinks(raw):
    """Return a blink every 3 s, of 15 times the size of the EEG."""
    lags = raw.times[:, None] - np.arange(1, raw.times[-1], 3)
    return 15 * raw.get_data().std() * np.exp(-0.5 * (lags / 0.07) ** 2).sum(axis=1)


def spoiled(raw, noisy=("C3",)):
    data = raw.get_data() + np.outer(FIELD, blinks(raw))
    noise = np.random.default_rng(0).standard_normal((len(noisy), raw.n_times))
    data[[NAMES_10_20.index(name) for name in noisy]] += 10 * data[9].std() * noise
    return remake(raw, data)


def with_jolt(raw, first_samp=0):
    """Add strong noise to every channel from 10.5 to 11 s."""
    data = raw.get_data()
    noise = np.random.default_rng(0).standard_normal((19, 64))
    data[:, 1344:1408] += 30 * data.std() * noise
    return remake(raw, data, first_samp=first_samp)


def error(inst, truth):
    """Return the RMS difference in the average reference, over the truth's RMS."""
    a, b = inst.get_data("eeg"), truth.get_data("eeg")
    return np.sqrt((a - b).var(axis=-2).mean() / b.var(axis=-2).mean())


def cut(raw):
    return mne.make_fixed_length_epochs(raw, 2, preload=True)


def test_clean_eeg_is_left_alone(raw):
    cleaned, log = clean(raw, return_log=True)
    assert_array_equal(cleaned.get_data(), raw.get_data())
    assert (log.interpolated, len(log.patterns), log.seconds_lost) == ([], 0, 0)
    assert log.duration == 20


@pytest.mark.parametrize("shape", [lambda raw: raw, cut], ids=["raw", "epochs"])
def test_blinks_and_a_noisy_channel_are_removed(raw, shape):
    dirty = shape(spoiled(raw))
    before = dirty.get_data().copy()
    cleaned, log = clean(dirty, return_log=True)
    assert log.interpolated == ["C3"]
    assert len(log.patterns) == 1
    assert abs(np.corrcoef(log.patterns[0], FIELD)[0, 1]) > 0.97
    assert error(dirty, shape(raw)) > 1
    assert error(cleaned, shape(raw)) < 0.35
    assert_array_equal(dirty.get_data(), before)
    assert_array_equal(clean(dirty).get_data(), cleaned.get_data())


def test_marked_channels_are_interpolated_as_mne_does(raw):
    raw.info["bads"] = ["C3", "Pz"]
    cleaned = clean(raw)
    assert (cleaned.info["bads"], raw.info["bads"]) == ([], ["C3", "Pz"])
    assert error(cleaned, raw.interpolate_bads()) < 0.02


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_channel_without_a_signal_is_interpolated(simulated, value):
    raw = simulated.raw.copy().crop(0, 20)
    raw["O1"] = value
    cleaned, log = clean(raw, return_log=True)
    assert log.interpolated == ["O1"]
    assert cleaned.get_data("O1").std() > 0


def test_the_eog_is_used_and_not_changed(raw):
    # No electrode is near the eyes, so only the EOG can show that these are blinks.
    dirty = spoiled(raw, noisy=())
    eog = blinks(raw) + 1e-7 * np.random.default_rng(0).standard_normal(raw.n_times)
    data, kinds = np.vstack([dirty.get_data(), eog]), ["eeg"] * 19 + ["eog"]
    front = ["Fp1", "Fp2", "F7", "F8"]
    dirty = remake(raw, data, [*NAMES_10_20, "VEOG"], kinds).drop_channels(front)
    raw.drop_channels(front)
    cleaned = clean(dirty)
    assert_array_equal(cleaned.get_data("eog")[0], eog)
    dirty.info["bads"] = ["VEOG"]
    assert error(cleaned, raw) < 0.3 * error(clean(dirty), raw)


def test_what_is_left_is_annotated_or_dropped(raw):
    cleaned, log = clean(with_jolt(raw, first_samp=640), return_log=True)
    ((start, stop),) = log.bad_times
    assert 9.8 < start < 10.5
    assert 11 < stop < 11.7
    assert log.seconds_lost == pytest.approx(stop - start)
    lost = np.isnan(cleaned.get_data(reject_by_annotation="NaN")[0])
    assert_array_equal(lost, (raw.times >= start) & (raw.times < stop))
    epochs, log = clean(cut(with_jolt(raw)), return_log=True)
    assert epochs.drop_log == ((),) * 5 + (("BAD_artifact",),) + ((),) * 4
    assert log.seconds_lost == 2


def test_bad_annotations_are_kept_and_their_data_decide_nothing(raw):
    marks = mne.Annotations([10.5, 3], [0.5, 0], ["BAD_move", "cue"])
    dirty = spoiled(raw).set_annotations(marks)
    worse = with_jolt(dirty).set_annotations(marks)
    cleaned, log = clean(worse, return_log=True)
    assert list(cleaned.annotations.description) == ["cue", "BAD_move"]
    assert_array_equal(log.patterns, clean(dirty, return_log=True)[1].patterns)


def test_the_band_pass_may_come_before_or_after(raw):
    dirty = spoiled(raw)
    offsets = np.random.default_rng(0).normal(0, 0.01, (19, 1))
    hum = 1e-4 * np.sin(2 * np.pi * 50 * raw.times)
    dirty = remake(raw, dirty.get_data() + offsets + hum)
    first = clean(dirty)
    assert first.info["highpass"] == 0
    assert first.get_data("O1").std() > 0.9 * hum.std()
    assert error(first.filter(2, 20), clean(dirty.filter(2, 20))) < 0.15


@settings(max_examples=5)
@given(order=st.permutations(range(19)), exponent=st.integers(-3, 6))
def test_units_and_channel_order_do_not_matter(_small, order, exponent):
    dirty, scale = spoiled(_small), 10.0**exponent
    other = remake(
        dirty, dirty.get_data()[order] * scale, [*np.take(NAMES_10_20, order)]
    )
    expected = clean(dirty).get_data()[order]
    assert_allclose(clean(other).get_data() / scale, expected, atol=1e-10)


def test_a_gap_stays_a_gap(raw):
    dirty = spoiled(raw)
    dirty[:, 700:720] = np.nan
    assert_array_equal(np.isnan(clean(dirty).get_data()), np.isnan(dirty.get_data()))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda raw: spoiled(raw, NAMES_10_20[::2][:8]),
            "of 19 channels are flat, noisy",
        ),
        (lambda raw: raw.crop(0, 3), "5 s are needed"),
        (lambda raw: raw.pick(NAMES_10_20[:7]), "8 or more EEG channels"),
        (lambda raw: raw.resample(40), "sampling rate"),
        (lambda raw: remake(raw, names=[f"x{i}" for i in range(19)]), "set_montage"),
        (lambda raw: mne.make_fixed_length_epochs(with_jolt(raw), 12), "of its time"),
    ],
)
def test_a_recording_past_saving_is_refused(raw, change, message):
    with pytest.raises(ValueError, match=message):
        clean(change(raw))


def test_an_evoked_is_refused(epochs):
    with pytest.raises(TypeError, match="Clean the Raw or the Epochs"):
        clean(epochs.average())


def test_the_log_is_restored_and_plotted(raw):
    _, log = clean(with_jolt(spoiled(raw)), return_log=True)
    again = CleaningLog._from_state(log._to_state())
    assert repr(again) == repr(log)
    assert_array_equal(again.patterns, log.patterns)
    assert [ax.get_title() for ax in again.plot(show=False).axes] == [
        "Interpolated: 1",
        "Eye pattern 1",
        f"Marked bad: {log.seconds_lost:.1f} of 20.0 s",
    ]


@pytest.mark.realdata
@pytest.mark.parametrize("subject", [1, 4])
def test_no_map_of_real_eeg_is_a_blink_afterwards(subject):
    def frontal_power(raw):
        maps = msx.fit_microstates(raw, 4, rng=0).maps_
        front = np.isin(raw.ch_names, ["Fp1", "Fpz", "Fp2", "AF7", "AF8"])
        return ((maps[:, front] ** 2).sum(axis=1) / (maps**2).sum(axis=1)).max()

    resting(subject, 1)  # skips where the file is missing
    raw = msx.datasets.load_eegbci(subject, 1).filter(2, 20)
    assert frontal_power(raw) > 0.35 > frontal_power(clean(raw))


@pytest.mark.realdata
def test_occipital_alpha_is_not_cleaned_away():
    raw = resting(1, 2)
    cleaned, log = clean(raw, return_log=True)
    assert (log.interpolated, len(log.patterns)) == ([], 0)
    assert log.seconds_lost < 3
    maps = [msx.fit_microstates(each, 4, rng=0).maps_ for each in (raw, cleaned)]
    assert matched_correlation(*maps).min() > 0.98
