import shutil
from io import BytesIO
from zipfile import ZipFile

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import data_path, eegbci_path

from mne_msx import Microstates, datasets
from mne_msx.datasets import _schizophrenia

VALUES = (np.arange(16 * 7680) % 1999 - 1000) / 4
EEA = "\n".join(map(str, VALUES.tolist())) + "\n"


@pytest.mark.realdata
def test_eegbci_marks_exactly_the_zeros_of_each_run(server):
    plain = [mne.io.read_raw_edf(eegbci_path(1, run)).get_data() for run in (2, 1)]
    raw = datasets.load_eegbci(1, [2, 1])
    assert_array_equal(raw.get_data(), np.hstack(plain))
    bad = np.isnan(raw.get_data("Cz", reject_by_annotation="NaN")[0])
    assert bad.sum() == 2 * 128
    assert_array_equal(bad, ~raw.get_data().any(axis=0))
    assert {"FC5", "Fp1", "FCz"} <= set(raw.ch_names)
    assert np.isfinite(list(raw.get_montage().get_positions()["ch_pos"].values())).all()
    assert not server.asked


@pytest.mark.realdata
def test_eegbci_downloads(server, tmp_path):
    server.files["S001R02.edf"] = eegbci_path(1, 2).read_bytes()
    for _ in range(2):
        assert datasets.load_eegbci(1, 2, path=tmp_path).n_times == 9760
    assert server.asked == ["S001R02.edf"]


@pytest.mark.parametrize(
    ("subject", "runs", "message"),
    [(110, 1, "subject=110"), (1, [1, 15], "runs=15"), (1, [], "runs is empty")],
)
def test_eegbci_checks_before_it_downloads(server, tmp_path, subject, runs, message):
    with pytest.raises(ValueError, match=message):
        datasets.load_eegbci(subject, runs, path=tmp_path)
    assert not server.asked


@pytest.mark.realdata
def test_schizophrenia(server):
    with ZipFile(data_path("MNE-msx-data/schizophrenia/sch.zip")) as archive:
        numbers = np.array(archive.read("s351w.eea").split(), float)
    groups = datasets.load_schizophrenia()
    assert {k: len(v) for k, v in groups.items()} == {
        "healthy": 39,
        "schizophrenia": 45,
    }
    raw = groups["schizophrenia"]["s351w"]  # named like the healthy subjects
    assert_allclose(raw.get_data("Cz", units="uV")[0], numbers[6 * 7680 : 7 * 7680])
    assert raw.info is not groups["healthy"]["S10W1"].info
    assert not server.asked


def zipped(members):
    buffer = BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def test_archives_are_checked_by_content(server, tmp_path, monkeypatch):
    monkeypatch.setattr(_schizophrenia, "_ARCHIVES", {"healthy": ("norm.zip", 1)})
    for members, cause in [
        ({"a.eea": EEA, "b.eea": EEA}, "holds 2 .eea files, not 1"),
        ({"a.eea": "1\n2\n"}, "a.eea is damaged: it is cut short"),
    ]:
        server.files["norm.zip"] = zipped(members)
        with pytest.raises(OSError, match=cause):
            datasets.load_schizophrenia(path=tmp_path)
    members = {"norm/a.EEA": EEA, "__MACOSX/norm/._a.EEA": "x", "readme.txt": "x"}
    server.files["norm.zip"] = zipped(members)
    assert list(datasets.load_schizophrenia(path=tmp_path)["healthy"]) == ["a"]


@pytest.mark.parametrize(
    "content",
    [
        EEA.encode(),
        EEA.replace("\n", " \r\n\r\n").encode("utf-8-sig"),
        EEA.replace(".", ",").encode("utf-16"),
    ],
    ids=["plain", "windows", "decimal commas"],
)
def test_read_eea(tmp_path, content):
    (tmp_path / "a.eea").write_bytes(content)
    raw = datasets.read_eea(tmp_path / "a.eea")
    assert_allclose(raw.get_data(), VALUES.reshape(16, 7680) * 1e-6)
    assert (raw.info["sfreq"], raw.ch_names[4], raw.ch_names[-1]) == (128, "T3", "O2")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.5\n" * 100, "cut short, with 100 numbers .* 122,880"),
        (EEA + "1.5", "too long"),
        ("1.5\n\nnan\n", "line 3 has 'nan'"),
        ("1.5\n1,234\n", "line 2 has '1,234'"),
        ("1 2\n3 4\n", "2 columns"),
        ("\n", "empty"),
    ],
    ids=range(6),
)
def test_read_eea_names_the_cause(tmp_path, text, cause):
    (tmp_path / "a.eea").write_text(text)
    with pytest.raises(ValueError, match=f"a.eea.*{cause}"):
        datasets.read_eea(tmp_path / "a.eea")


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("name", "n_states", "letters", "n_channels"),
    [
        ("koenig2002", 3, "ABD", 21),
        ("Koenig2002", None, "ABCD", 21),
        ("custo2017", None, "ABCDEFG", 204),
        ("metamaps2023", 6, "ABCDEG", 71),
    ],
)
def test_templates(server, name, n_states, letters, n_channels):
    data_path("MNE-msx-data/templates")
    ms = datasets.load_template(name, n_states)
    assert ms.names_ == list(letters)
    assert ms.maps_.shape == (len(letters), n_channels)
    xyz = ms.info.get_montage().get_positions()["ch_pos"]
    assert xyz["F7"][0] < 0 < xyz["F8"][0]
    assert xyz["Pz"][1] < 0 < xyz["Fz"][1]
    assert not server.asked


@pytest.mark.realdata
def test_a_filled_cache_is_only_read(server, tmp_path):
    folder = tmp_path / "MNE-msx-data/templates"
    shutil.copytree(data_path("MNE-msx-data/templates"), folder)
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    assert datasets.load_template("koenig2002", 5, path=tmp_path).n_states_ == 5
    with pytest.raises(ValueError, match="n_states=7 .* 3, 4, 5, 6"):
        datasets.load_template("koenig2002", 7, path=tmp_path)
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before
    assert not server.asked


def test_numbered_channels_are_not_taken_for_a_template_s(server, ms):
    numbered = Microstates.from_maps(ms.maps_, mne.create_info(19, 1, "eeg"))
    with pytest.raises(ValueError, match="set_montage"):
        numbered.align("custo2017")
    assert not server.asked


def test_unknown_template():
    with pytest.raises(ValueError, match="Did you mean 'metamaps2023'"):
        datasets.load_template("metamaps")
