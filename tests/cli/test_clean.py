"""Artefacts and ``--clean`` in the command."""

import html
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_msx as msx
from mne_msx.cli import _analysis


@pytest.fixture
def noisy(raw):
    noise = np.random.default_rng(0).standard_normal(raw.n_times)
    raw["C3"] = 8 * raw.get_data().std() * noise
    return raw


def table(name):
    return pd.read_csv(Path("out", name), keep_default_na=False)


def test_every_warning_reaches_the_report(run, noisy):
    noisy.save("a_raw.fif")
    status, out, err = run("fit a_raw.fif --out out --l-freq 0.1")
    assert status == 0
    assert "Artefact" in err
    assert "longer than the signal" in err
    report = html.unescape(Path("out/report.html").read_text("utf-8"))
    for line in err.splitlines():
        assert line.removeprefix("mne-msx: warning: ") in report
    states = table("state_quality.csv").query("channel == 'C3'")["state"]
    assert f"Artefact states: {states.iloc[0]} (electrode)" in out


def test_clean_gives_what_the_library_gives(run, noisy):
    noisy.save("a_raw.fif", fmt="double")
    status, out, err = run("fit a_raw.fif --out out --clean")
    assert (status, err) == (0, "")
    assert "Interpolated: C3" in out
    assert list(table("state_quality.csv")["artifact"]) == [""] * 4
    cleaned = msx.preprocessing.clean(noisy.filter(2, 20))
    expected = msx.fit_microstates(cleaned, rng=0).align().maps_
    assert_allclose(
        msx.read_microstates("out/microstates.h5").maps_, expected, atol=1e-4
    )


@pytest.mark.parametrize("kind", ["eog", "eeg"])
def test_eog_is_used_for_cleaning_but_not_fitted(run, raw, kind, monkeypatch):
    seen, clean = [], _analysis.clean_recording

    def spy(inst, averaged):
        seen.append(inst.get_channel_types())
        return clean(inst, averaged)

    monkeypatch.setattr(_analysis, "clean_recording", spy)
    names = list(raw.ch_names)
    eog = 1e-5 * np.random.default_rng(0).standard_normal((1, raw.n_times))
    info = mne.create_info(["VEOG"], raw.info["sfreq"], kind)
    raw.add_channels([mne.io.RawArray(eog, info)], force_update_info=True)
    raw.save("a_raw.fif")
    assert run("fit a_raw.fif --out out --clean --montage easycap-M1")[0] == 0
    assert seen == [["eeg"] * 19 + ["eog"]]
    assert msx.read_microstates("out/microstates.h5").ch_names == names


def test_a_study_is_cleaned(run, noisy, _small):
    _small.save("a_raw.fif")
    noisy.save("b_raw.fif")
    noisy.crop(0, 3).save("c_raw.fif")
    status, _, err = run("fit . --out out --clean")
    assert status == 0
    assert "c_raw is left out: This recording cannot be cleaned" in err
    quality = table("quality.csv")
    assert list(quality["interpolated"]) == ["", "C3"]
    assert list(quality["artifact"]) == ["", ""]
    names = msx.read_group("out/group.h5").microstates.names_
    assert list(table("state_quality.csv")["state"]) == names
    assert list(table("state_quality.csv")["artifact"]) == [""] * 4
