"""``Info`` as plain data, for saved files."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np


def encode_info(info: mne.Info) -> dict[str, Any]:
    """Encode ``info`` as FIF, which every version of MNE reads.

    FIF keeps ASCII names and single precision only, so names and locations go
    beside it.
    """
    plain = info.copy()
    if not "".join(info.ch_names).isascii():
        numbers = {name: f"channel {i}" for i, name in enumerate(info.ch_names)}
        mne.rename_channels(plain, numbers, verbose="error")
    with TemporaryDirectory() as folder, mne.use_log_level("error"):
        path = Path(folder) / "model-info.fif"
        try:
            mne.io.write_info(path, plain)
        except (UnicodeError, RuntimeError):  # a text or date that FIF cannot hold
            path.unlink(missing_ok=True)
            plain.set_meas_date(None)
            mne.io.write_info(path, plain.anonymize())
        fif = np.frombuffer(path.read_bytes(), np.uint8)
    return {
        "fif": fif,
        "ch_names": list(info.ch_names),
        "loc": np.array([ch["loc"] for ch in info["chs"]]),
    }


def decode_info(state: dict[str, Any]) -> mne.Info:
    """Undo :func:`encode_info`."""
    with TemporaryDirectory() as folder, mne.use_log_level("error"):
        path = Path(folder) / "model-info.fif"
        path.write_bytes(state["fif"].tobytes())
        info = mne.io.read_info(path)
        if info.ch_names != state["ch_names"]:
            names = dict(zip(info.ch_names, state["ch_names"], strict=True))
            mne.rename_channels(info, names)
    for ch, loc in zip(info["chs"], state["loc"], strict=True):
        ch["loc"][:] = loc
    return info
