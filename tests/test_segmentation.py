import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from support import remake

from mne_msx import Segmentation

# Segments: AA BBB | B A CC, with a gap; D is absent.
WORKED = Segmentation.from_labels([0, 0, 1, 1, 1, -1, -1, 1, 0, 2, 2], 10, list("ABCD"))
label_lists = st.lists(st.integers(-1, 2), min_size=1, max_size=40)


def test_parameters_worked_by_hand():
    table = WORKED.get_parameters()
    assert_allclose(table["coverage"], np.array([3, 4, 2, 0]) / 9)
    assert_allclose(table["occurrence"], np.array([2, 2, 1, 0]) / 0.9)
    assert_allclose(table["duration"], [0.15, 0.2, 0.2, np.nan])
    assert table[["gev", "mean_corr", "mean_gfp"]].isna().all(axis=None)


def test_transitions_worked_by_hand():
    zero = [0, 0, 0, 0]
    counts = np.array([[0, 1, 1, 0], [1, 0, 0, 0], zero, zero])
    assert_array_equal(WORKED.get_transitions("count"), counts)
    assert_array_equal(
        WORKED.get_transitions("count", False), counts + np.diag([1, 2, 1, 0])
    )
    assert_allclose(WORKED.get_transitions().loc["A"], [0, 0.5, 0.5, 0])
    expected = [[0, 2 / 3, 1 / 3, 0], [2 / 3, 0, 1 / 3, 0], [0.5, 0.5, 0, 0], zero]
    assert_allclose(WORKED.get_transitions("proportional"), expected)
    assert_allclose(
        WORKED.get_transitions("expected", False).loc["A"] * 8, [2, 4, 2, 0]
    )


def test_segments_worked_by_hand():
    runs = WORKED.get_segments()
    assert "".join(runs["state"]) == "ABBAC"
    assert_allclose(runs["onset"], [0, 0.2, 0.7, 0.8, 0.9])
    assert_allclose(runs["duration"], [0.2, 0.3, 0.1, 0.1, 0.2])


@given(label_lists)
def test_coverage_is_occurrence_times_duration(labels):
    table = Segmentation.from_labels(labels, 250, list("abc")).get_parameters()
    product = (table["occurrence"] * table["duration"]).fillna(0)
    assert_allclose(table["coverage"], product)
    assert table["coverage"].sum() == pytest.approx(float(max(labels) >= 0))


@given(label_lists)
def test_an_epoch_s_end_is_a_gap(labels):
    epochs = Segmentation.from_labels([labels, labels[::-1]], 100, list("abc"))
    gapped = Segmentation.from_labels([*labels, -1, *labels[::-1]], 100, list("abc"))
    assert_frame_equal(epochs.get_parameters(), gapped.get_parameters())
    for stat in ("count", "expected"):
        for ignore in (True, False):
            tables = [seg.get_transitions(stat, ignore) for seg in (epochs, gapped)]
            assert_frame_equal(*tables)


def test_fit_parameters_count_labelled_samples(raw, ms):
    seg = ms.predict(raw, min_corr=0.7)
    data, table = raw.get_data(), seg.get_parameters()
    gfp = data.std(axis=0)
    total = (gfp[seg.labels >= 0] ** 2).sum()
    assert (seg.labels < 0).mean() > 0.05
    for k, row in enumerate(table.itertuples()):
        own = seg.labels == k
        r = np.abs(np.corrcoef(ms.maps_[k], data[:, own].T)[0, 1:])
        assert r.min() >= 0.7
        expected = ((gfp[own] * r) ** 2).sum() / total, r.mean(), gfp[own].mean()
        assert_allclose((row.gev, row.mean_corr, row.mean_gfp), expected)


def test_by_epoch_and_condition(epochs, ms):
    seg = ms.predict(epochs)
    for by, key in (("epoch", 3), ("condition", "right")):
        alone = ms.predict(epochs[key])
        assert seg.get_parameters(by).index.names == [by, "state"]
        assert_frame_equal(seg.get_parameters(by).loc[key], alone.get_parameters())
        assert_frame_equal(seg.get_transitions(by=by).loc[key], alone.get_transitions())
    runs = seg.get_segments()
    assert_array_equal(runs["condition"] == "right", runs["epoch"] % 2)
    with pytest.raises(ValueError, match="get_segments"):
        seg.to_annotations()
    with pytest.raises(ValueError, match="mne.Epochs"):
        WORKED.get_parameters("epoch")


@pytest.mark.parametrize("date", [None, 1e9])
def test_annotations_land_on_their_samples(raw, ms, date):
    raw = remake(raw, first_samp=999).set_meas_date(date)
    seg = ms.predict(raw)
    raw.set_annotations(seg.to_annotations())
    events, _ = mne.events_from_annotations(raw, lambda name: int(name) - 1)
    starts = np.flatnonzero(np.diff(seg.labels))[:-1] + 1
    assert_array_equal(events[:, 0], starts + 999)
    assert_array_equal(events[:, 2], seg.labels[starts])


@pytest.mark.parametrize(
    ("args", "error", "message"),
    [
        (([0, 0.5], 10), TypeError, "whole numbers"),
        ((["A"], 10), TypeError, "whole numbers"),
        (([0, -2], 10), ValueError, "between -1"),
        (([0, 2], 10, ["A", "B"]), ValueError, "0 to 2"),
        (([0, 1], 10, ["A", "A"]), ValueError, "named A"),
        (([], 10), ValueError, "empty"),
        (([0], 0), ValueError, "sfreq=0"),
    ],
)
def test_wrong_labels(args, error, message):
    with pytest.raises(error, match=message):
        Segmentation.from_labels(*args)
