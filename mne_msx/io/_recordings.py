"""Opening any recording that MNE reads, continuous or epoched."""

import warnings
from collections.abc import Callable
from pathlib import Path

import mne

from .._recording import Instance
from .._typing import FileName


def _read_evoked(path: Path) -> mne.Evoked:
    evokeds = mne.read_evokeds(path)
    if len(evokeds) > 1:
        # As epochs, the conditions share their maps and no run passes between them.
        return _as_epochs(evokeds)
    return evokeds[0]


def _as_epochs(evokeds: list[mne.Evoked]) -> mne.EpochsArray:
    names = [evoked.comment or "evoked" for evoked in evokeds]
    names = [n if names.count(n) == 1 else f"{n} {i + 1}" for i, n in enumerate(names)]
    return mne.EpochsArray(
        [evoked.data for evoked in evokeds],
        evokeds[0].info,
        events=[[i, 0, i + 1] for i in range(len(names))],
        tmin=evokeds[0].times[0],
        event_id={name: i + 1 for i, name in enumerate(names)},
    )


def holds_averages(fname: FileName) -> bool:
    """Say whether a file holds evoked responses."""
    return _is_fif(Path(fname)) and mne.what(fname) == "evoked"


def _is_fif(path: Path) -> bool:
    return path.name.lower().endswith((".fif", ".fif.gz"))


def _readers(path: Path) -> list[Callable[[Path], Instance]]:
    if _is_fif(path):
        return [mne.io.read_raw_fif, mne.read_epochs, _read_evoked]
    others = {
        ".set": [mne.read_epochs_eeglab],
        ".mff": [lambda path: _as_epochs(mne.read_evokeds_mff(path))],
        ".mat": [lambda path: mne.read_epochs_fieldtrip(path, None)],
    }
    return [mne.io.read_raw, *others.get(path.suffix.lower(), [])]


def read_recording(fname: FileName) -> Instance:
    """Open a file as Raw, Epochs or Evoked; several Evoked become one epoch each."""
    path = Path(fname).expanduser()
    if not path.exists():
        raise FileNotFoundError(f"{fname} does not exist. Check the path.")
    errors = []
    for reader in _readers(path):
        try:
            with mne.use_log_level("warning"), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "This filename .* naming conventions")
                return reader(path)
        except Exception as error:  # MNE's readers fail on bad files in many ways
            errors.append(error)
    cause = " ".join(str(errors[0]).split()) or type(errors[0]).__name__
    raise ValueError(f"MNE cannot read {fname} as a recording: {cause}") from errors[0]
