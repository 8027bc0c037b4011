"""What a fitted study offers: metadata, outliers, figures, its file and its report."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from support import resting

import mne_msx as msx

TABLES = ("get_parameters", "get_transitions", "get_complexity", "get_quality")


@pytest.mark.parametrize("getter", TABLES)
def test_metadata_are_joined_by_name(group, getter):
    arms = getattr(group, getter)().groupby("subject")["arm"].unique()
    assert [list(each) for each in arms] == [["<a>"], ["=b"]] * 3


def test_metadata_must_cover_the_subjects(group):
    with pytest.raises(ValueError, match="s0"):
        group.metadata = pd.DataFrame({"subject": ["x", "y"], "age": [1, 2]})


def test_finds_the_subject_whose_cap_was_miswired(cohort, group):
    assert group.find_outliers() == []
    order = np.random.default_rng(0).permutation(19)
    cohort["s4"].apply_function(lambda data: data[order], channel_wise=False)
    other = msx.fit_group(cohort, rng=0)
    assert other.find_outliers() == ["s4"]
    assert other.find_outliers(method="mahalanobis")[0] == "s4"
    assert other.get_quality().set_index("subject")["group_gev"].idxmin() == "s4"


@pytest.mark.realdata
def test_poor_recordings_are_flagged_even_if_they_are_many():
    # In the last two, single noisy electrodes take most of the maps.
    names = [(1, 2), (2, 2), (4, 1), (5, 1)]
    group = msx.fit_group([resting(*name) for name in names], rng=0)
    assert sorted(group.find_outliers()) == [2, 3]
    assert group.find_outliers(threshold=3.5) == []


def test_saves_and_reloads(group, cohort, tmp_path):
    group.align().save(tmp_path / "study-group.h5")
    again = msx.read_group(tmp_path / "study-group.h5")
    for getter in TABLES:
        assert_frame_equal(getattr(again, getter)(), getattr(group, getter)())
    assert_array_equal(again.get_maps(), group.get_maps())
    assert (again.settings, repr(again)) == (group.settings, repr(group))
    assert again.individual["s1"].score(cohort["s1"]) == pytest.approx(
        group.individual["s1"].gev_
    )
    with pytest.raises(FileExistsError):
        group.save(tmp_path / "study-group.h5")
    with pytest.raises(ValueError, match="read_group"):
        msx.read_microstates(tmp_path / "study-group.h5")


def test_figures(group):
    assert len(group.plot(show=False).axes) == 4
    assert len(group.plot_individual(["s1", "s2"], show=False).axes) == 12
    (ax,) = group.plot_parameters("duration", by="arm", show=False).axes
    assert ax.get_ylabel() == "Duration (ms)"
    dots = np.concatenate(
        [each.get_ydata() for each in ax.lines if each.get_marker() == "o"]
    )
    assert sorted(dots) == pytest.approx(
        sorted(1e3 * group.get_parameters()["duration"])
    )
    with pytest.raises(ValueError, match="s9"):
        group.plot_individual("s9", show=False)


def test_report_has_the_methods_and_keeps_names_as_text(group, tmp_path):
    group.failed["<script>x"] = "a & b"
    report = mne.Report()
    msx.report.add_group(report, group, by="arm")
    report.save(tmp_path / "report.html", open_browser=False)
    page = (tmp_path / "report.html").read_text("utf-8")
    for text in ("&lt;script&gt;x", "a &amp; b", "&lt;a&gt;", msx.__version__):
        assert text in page
    assert "<script>x" not in page
    assert "modified k-means" in page
