"""Whatever ``save`` accepts reads back, and ``export`` holds only maps."""

import datetime as dt
import gzip
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import mne_msx as msx
from mne_msx.io._plain import to_plain

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(artefact|GFP peaks|IRASA|as EEG):RuntimeWarning"
)
DATA = np.random.default_rng(0).normal(size=(4, 1000)) * 1e-5
NAMES = st.lists(st.text(min_size=1, max_size=30), min_size=4, max_size=4, unique=True)
INTS = st.sampled_from([int, np.int64, np.uint8, np.int32])
FLOATS = st.sampled_from([float, np.float32, np.float64, np.float16])
SUBJECT = {"last_name": "Surname", "his_id": "H4711", "birthday": dt.date(1990, 1, 2)}


def noise(names=("Fz", "Cz", "Pz", "Oz")):
    info = mne.create_info(list(names), 100, "eeg")
    return mne.io.RawArray(DATA, info, verbose="error").filter(2, 30, verbose="error")


@settings(max_examples=15, deadline=None, derandomize=True)
@given(NAMES, INTS, FLOATS, st.integers(0, 2**128))
@example(["Vertex Reference", "Vertex Reference 2", "a:b", " c "], np.int64, float, 0)
@example(["a\0", "\n", "channel 0", "é" * 20], int, np.float32, 2**100)
def test_names_and_settings_read_back(tmp_path_factory, names, whole, real, seed):
    path, raw = tmp_path_factory.mktemp("saved") / "a.h5", noise(names)
    options = {"max_peaks": whole(150), "min_peak_distance": real(0.02), "rng": seed}
    ms = msx.fit_microstates(raw, whole(4), ignore_polarity=np.True_, **options)
    ms.rename(dict(zip(ms.names_, names, strict=True))).save(path)
    again = msx.read_microstates(path)
    assert again.ch_names == again.names_ == names
    assert [getattr(again, name) for name in options] == [150, 0.02, seed]
    assert again.ignore_polarity_
    options = {"smooth_factor": whole(5), "min_corr": real(0.1)}
    seg = ms.predict(raw, **options)
    assert_array_equal(again.predict(raw, **options).labels, seg.labels)
    seg.save(path, overwrite=True)
    assert msx.read_segmentation(path).settings == seg.settings


def test_parafac_with_numpy_settings_reads_back(tmp_path):
    raw = noise(["Vertex Reference", "Cz", "Pz", "Oz"])
    fit = msx.fit_parafac(raw, np.int64(1), overlap=np.float32(0.5), rng=np.int64(1))
    fit.save(tmp_path / "a.h5")
    again = msx.read_parafac(tmp_path / "a.h5")
    assert (again.n_components, again.rng, again.ch_names) == (1, 1, raw.ch_names)
    assert_array_equal(again.spatial_, fit.spatial_)


def test_group_metadata_read_back(tmp_path):
    table = pd.DataFrame(
        {
            "age": pd.cut([25, 60], [18, 40, 80]),
            "delay": pd.to_timedelta([1.5, None], "D"),
            "month": pd.period_range("2024-01", periods=2, freq="M"),
        }
    )
    raw = noise()
    group = msx.fit_group([raw, raw], np.int64(2), metadata=table, rng=np.int64(0))
    group.save(tmp_path / "a.h5")
    assert_frame_equal(msx.read_group(tmp_path / "a.h5").metadata, group.metadata)


@pytest.mark.parametrize("kind", ["ms", "parafac", "group"])
def test_version_1_files_with_long_names_open(kind, tmp_path):
    packed = Path(__file__).parent / "data" / f"version-1-long-name-{kind}.h5.gz"
    (tmp_path / "a.h5").write_bytes(gzip.decompress(packed.read_bytes()))
    read = getattr(msx, "read_microstates" if kind == "ms" else f"read_{kind}")
    found = read(tmp_path / "a.h5")
    if kind == "group":
        assert list(found.metadata["age"]) == [pd.Interval(18, 40), pd.Interval(40, 80)]
        assert found.metadata["delay"][0] == pd.Timedelta("368 days 22:57:56.5")
        assert list(found.metadata["id"]) == ["007", "010"]
        found = found.microstates
    assert "Vertex Reference" in found.ch_names


def test_plain_data():
    given = {"a": (np.float32(0.5), np.array(2)), "b": np.array(["x"]), "c": range(1)}
    assert repr(to_plain(given)) == "{'a': (0.5, 2), 'b': ['x'], 'c': [0]}"
    assert type(to_plain(np.str_("x"))) is str
    with pytest.raises(TypeError, match="Cannot save init: a builtin"):
        to_plain({"settings": {"init": [len]}})


@pytest.mark.parametrize(("text", "year"), [("Secret", 2020), ("Secret 李", 1850)])
def test_save_keeps_the_subject_and_export_does_not(tmp_path, text, year):
    ms = msx.Microstates.from_maps(DATA[:, :2].T, noise().info)
    ms.info.set_meas_date(dt.datetime(year, 5, 6, tzinfo=dt.UTC))
    ms.info["subject_info"] = {**SUBJECT, "first_name": text}
    ms.info["description"] = ms.info["experimenter"] = text
    ms.info["device_info"] = {"type": "EEG", "site": text}
    ms.export(tmp_path / "maps.fif")
    content = (tmp_path / "maps.fif").read_bytes()
    assert not any(word in content for word in (b"Secret", b"Surname", b"H4711"))
    info = mne.io.read_info(tmp_path / "maps.fif", verbose="error")
    assert (info["subject_info"], info["meas_date"]) == (None, None)
    ms.save(tmp_path / "a.h5")
    info = msx.read_microstates(tmp_path / "a.h5").info
    assert info["subject_info"] == {**SUBJECT, "first_name": text}
    assert (info["description"], info["meas_date"].year) == (text, year)


FULL_DISK = """
import resource, mne, mne_msx as msx
ms = msx.Microstates.from_maps([[1, 0, -1]], mne.create_info(3, 100, "eeg"))
for limit, write, name in [(9, ms.save, "a.h5"), (20000, ms.save, "b.h5"),
                           (9, ms.export, "c.fif"), (9, ms.export, "d.csv")]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, 20000))
    try:
        write(name)
    except OSError as error:
        print(error.filename)
"""


def test_full_disk_names_the_file_and_does_not_crash(tmp_path):
    pytest.importorskip("resource")
    code = f"import os, mne_msx; os.chdir({str(tmp_path)!r})" + FULL_DISK
    done = subprocess.run([sys.executable, "-B", "-c", code], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.split() == [b"a.h5", b"b.h5", b"c.fif", b"d.csv"]
    assert not list(tmp_path.iterdir())


@pytest.fixture
def table():
    maps = np.random.default_rng(0).normal(size=(4, 8))
    channels = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2"]
    return pd.DataFrame(maps, list("ABCD"), channels)


@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize(
    ("name", "summary", "both"),
    [
        ("Total", "sum", False),
        ("Grand total:", "sum", True),
        ("MEAN", "mean", True),
        ("SD", "std", False),
        ("合計", "sum", False),
        ("Gemiddelde", "mean", False),
    ],
)
def test_summaries_are_not_maps(table, tmp_path, name, summary, both, turn):
    sheet = table.copy()
    sheet.loc[name] = table.agg(summary)
    if both:
        sheet[name] = sheet.agg(summary, axis=1)
    (sheet.T if turn else sheet).round(3).to_csv(tmp_path / "maps.csv")
    with pytest.warns(RuntimeWarning, match=f"summary.*{name}"):
        ms = msx.read_microstates(tmp_path / "maps.csv")
    assert (ms.names_, ms.ch_names) == (list(table.index), list(table))
    assert_allclose(np.diag(np.corrcoef(ms.maps_, table), 4), 1, atol=1e-5)


def test_exported_state_may_be_named_total(table, tmp_path):
    info = mne.create_info(list(table), 100, "eeg")
    names = ["A", "Mean", "C", "Total"]
    msx.Microstates.from_maps(table.to_numpy(), info, names).export(tmp_path / "a.csv")
    assert msx.read_microstates(tmp_path / "a.csv").names_ == names
