import ctypes
import os
import sys
from types import SimpleNamespace

import pytest

from mne_msx.tensor._memory import check_memory


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS has only sysconf")
def test_refusal_needs_no_sysconf(monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)
    check_memory(1e6, "The tensor", "")
    with pytest.raises(MemoryError, match="The tensor needs"):
        check_memory(1e15, "The tensor", "")


def test_windows_is_asked_for_its_memory(monkeypatch):
    def fill(status):
        assert ctypes.cast(status, ctypes.POINTER(ctypes.c_uint32))[0] == 64
        ctypes.cast(status, ctypes.POINTER(ctypes.c_uint64))[1] = 10**8

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    with pytest.raises(MemoryError, match=r"has 0\.1 GB"):
        check_memory(2e8, "The tensor", "")
