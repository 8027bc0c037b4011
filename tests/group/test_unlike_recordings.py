"""Recordings with different channels, sampling rates or filters."""

import numpy as np
import pytest

import mne_msx as msx


def test_the_majoritys_channels_need_not_be_in_one_subject(cohort):
    whole = cohort["s0"].copy()
    for i, raw in enumerate(cohort.values()):
        raw.crop(0, 10).drop_channels(whole.ch_names[3 * i + 1])
    info = msx.fit_group(cohort, rng=0).microstates.info
    assert info.ch_names == whole.ch_names
    for got, expected in zip(info["chs"], whole.info["chs"], strict=True):
        np.testing.assert_allclose(got["loc"][:3], expected["loc"][:3], atol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda raw: raw.resample(64), r"rates: 128 Hz \(0, 1\); 64 Hz \(2\)"),
        (lambda raw: raw.filter(2, 8), r"filters: .*\(0, 1\); .*low-pass 8 Hz \(2\)"),
    ],
)
def test_mixed_rates_and_filters_are_named(cohort, tmp_path, change, message):
    raws = [cohort[name].crop(0, 10).filter(2, 20) for name in ("s0", "s1", "s2")]
    change(raws[2])
    for _ in range(2):  # the second time, from the cache
        with pytest.warns(RuntimeWarning, match=message) as said:
            msx.fit_group(raws, rng=0, cache=tmp_path)
        assert len(said) == 1


def test_a_reference_in_the_names_does_not_make_another_montage(cohort):
    raws = [cohort[name].crop(0, 10).drop_channels("Cz") for name in ("s0", "s1")]
    expected = msx.fit_group(raws, rng=0)
    raws[1].rename_channels(lambda name: f"{name}-Cz")
    group = msx.fit_group(raws, rng=0)
    np.testing.assert_allclose(group.microstates.maps_, expected.microstates.maps_)
    assert list(group.get_quality()["interpolated"]) == ["", ""]
