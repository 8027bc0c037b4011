import hashlib
from http.server import BaseHTTPRequestHandler

import mne
import pytest

from mne_msx import datasets
from mne_msx.io._download import data_folder, fetch

CONTENT = b"0123456789" * 1000
SHA256 = hashlib.sha256(CONTENT).hexdigest()
LOADERS = {
    "MNE-eegbci-data/files/eegmmidb/1.0.0/S001/S001R02.edf": lambda path: (
        datasets.load_eegbci(1, 2, path=path)
    ),
    "MNE-msx-data/schizophrenia/norm.zip": lambda path: datasets.load_schizophrenia(
        path=path
    ),
    "MNE-msx-data/templates/Custo2017.set": lambda path: datasets.load_template(
        "custo2017", path=path
    ),
}


def test_downloads_once_with_a_progress_bar(server, tmp_path, capsys):
    server.files["a.bin"] = CONTENT
    target = tmp_path / "new" / "a.bin"
    with mne.use_log_level("info"):
        for _ in range(2):
            found = fetch(server.url + "a.bin", target, sha256=SHA256)
            assert found.read_bytes() == CONTENT
    assert server.asked == ["a.bin"]
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("fault", ["missing", "cut", "wrong content", "no answer"])
@pytest.mark.parametrize("file", LOADERS, ids=["eegbci", "schizophrenia", "template"])
def test_failure_says_what_whence_and_where(server, tmp_path, file, fault):
    target = tmp_path / file
    if fault != "missing":
        server.files[target.name] = CONTENT
    server.cut = fault == "cut"
    if fault == "no answer":

        class HangUp(BaseHTTPRequestHandler):
            def do_GET(self):
                pass

        server.RequestHandlerClass = HangUp
    with pytest.raises(OSError, match=f"Could not download {target.name}") as caught:
        LOADERS[file](tmp_path)
    assert server.url in str(caught.value)
    assert f"save it as {target}" in str(caught.value)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.filterwarnings("ignore:Invalid measurement date")
@pytest.mark.parametrize("file", LOADERS, ids=["eegbci", "schizophrenia", "template"])
def test_a_damaged_copy_is_named_and_kept(server, tmp_path, file):
    target = tmp_path / file
    target.parent.mkdir(parents=True)
    target.write_bytes(b"<html>Please log in</html>")
    with pytest.raises(ValueError, match=f"{target.name}.*Delete it"):
        LOADERS[file](tmp_path)
    assert target.exists()
    assert not server.asked


def test_folder_follows_mne(monkeypatch, tmp_path):
    monkeypatch.setenv("MNE_DATA", str(tmp_path / "all"))
    assert data_folder(None) == tmp_path / "all"
    monkeypatch.setenv("MNE_DATASETS_MSX_PATH", str(tmp_path / "own"))
    assert data_folder(None) == tmp_path / "own"
    assert data_folder(str(tmp_path)) == tmp_path
    assert not list(tmp_path.iterdir())
