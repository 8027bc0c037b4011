import struct
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_msx.io._recordings import find_recordings, read_recording

WALK = np.random.default_rng(0).integers(-20, 21, (400, 6)).cumsum(axis=0)


@pytest.mark.filterwarnings("ignore:.*meas date")
@pytest.mark.parametrize(
    ("dtype", "counts"), [("<i2", WALK), ("<i4", WALK), ("<i4", 50 * WALK + 10**6)]
)
def test_neuroscan_without_a_sample_count(tmp_path, dtype, counts):
    data = counts.astype(dtype).tobytes()
    header = bytearray(900 + 75 * 6)
    struct.pack_into("<H4xH", header, 370, 6, 100)
    struct.pack_into("<i", header, 886, len(header) + len(data))
    for i in range(6):
        at = 900 + 75 * i
        header[at : at + 2] = b"E%d" % i
        struct.pack_into("<2f", header, at + 19, i, i**2)
        struct.pack_into("<f8xf", header, at + 59, 204.8, 1)
    (tmp_path / "a.cnt").write_bytes(header + data + struct.pack("<Bii", 2, 0, 0))
    raw = read_recording(tmp_path / "a.cnt")[0]
    assert_allclose(raw.get_data(), 1e-6 * counts.T, rtol=1e-5)


def test_egi_simple_binary(tmp_path):
    header = struct.pack(
        ">i6hi5hih", 4, 2020, 1, 1, 0, 0, 0, 0, 100, 6, 1, 0, 0, 400, 0
    )
    (tmp_path / "a.raw").write_bytes(header + WALK.astype(">f4").tobytes())
    (tmp_path / "photo.raw").write_bytes(b"II*\0")
    (path,) = find_recordings(tmp_path)
    assert_allclose(read_recording(path)[0].get_data(), 1e-6 * WALK.T, rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "package"),
    [("a.cnt", "antio"), ("a.nedf", "defusedxml"), ("a.cdt", "curryreader")],
)
def test_missing_package_is_named(tmp_path, monkeypatch, name, package):
    monkeypatch.setitem(sys.modules, package, None)
    (tmp_path / name).write_bytes(b"RIFF" + bytes(20_000))
    header = "FileVersion = 804\nSampleFreqHz = 100\nSampleTimeUsec = 10000\n"
    (tmp_path / "a.cdt.dpa").write_text(header)
    with pytest.raises(ValueError, match=rf"package {package}.*mne-msx\[formats\]"):
        read_recording(tmp_path / name)


def test_damaged_neuroscan_shows_its_cause(tmp_path):
    (tmp_path / "a.cnt").write_bytes(b"Version 3.0" + bytes(50))
    with pytest.raises(ValueError, match="cannot read") as caught:
        read_recording(tmp_path / "a.cnt")
    assert "antio" not in str(caught.value)
    assert 'File "' not in str(caught.value)
