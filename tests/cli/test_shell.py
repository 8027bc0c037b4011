import io
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from mne_msx.cli._analysis import _gather
from mne_msx.cli._shell import expand_wildcards, tolerant_console


def test_wildcards(tmp_path):
    folder = tmp_path / "study [1]"
    folder.mkdir()
    a, b, other = (folder / name for name in ("a.edf", "b.edf", "c.txt"))
    for path in (b, a, other):
        path.touch()
    assert expand_wildcards([folder / "*.edf", other]) == [a, b, other]
    assert expand_wildcards([tmp_path / "**/[ab].edf"]) == [a, b]


def test_wildcard_without_a_match(run):
    status, _, err = run("fit *.edf --out out")
    assert status == 1
    assert "No file matches *.edf" in err


@pytest.mark.parametrize("encoding", ["ascii", "cp932", "cp936"])
def test_console_without_micro(encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    with redirect_stdout(stream), tolerant_console():
        print("GFP (µV²)", end="")
    assert stream.buffer.getvalue() == b"GFP (uV2)"
    assert stream.errors == "strict"


@pytest.mark.parametrize("method", ["open", "replace"])
def test_locked_result_is_found_before_reading(run, monkeypatch, method):
    Path("out").mkdir()
    Path("out/parameters.csv").touch()
    original = getattr(Path, method)

    def locked(path, *args, **kwargs):
        if path.name == "parameters.csv":
            raise PermissionError(13, "Permission denied")
        return original(path, *args, **kwargs)

    monkeypatch.setattr(Path, method, locked)
    status, _, err = run("fit missing.edf --out out --overwrite")
    assert status == 1
    assert "parameters.csv: it is open in another program" in err


@pytest.mark.parametrize(("picks", "kept"), [(None, "eeg"), ("mag", "meg")])
def test_study_has_one_data_type(tmp_path, picks, kept):
    for name in ("sub-1_eeg.edf", "sub-1_meg.con"):
        (tmp_path / name).touch()
    with pytest.warns(RuntimeWarning, match="one data type"):
        (path,) = _gather([tmp_path], picks).values()
    assert path.stem == f"sub-1_{kept}"
