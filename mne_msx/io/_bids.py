"""What a BIDS data set says of a recording outside the recording's own file."""

import re
from pathlib import Path

import mne

from .._data.channels import match_names
from .._data.recording import Instance
from ._files import reading
from ._text import as_number, read_table

#: Folders of a BIDS root that hold no subject's recordings, or hold them again.
NOT_RAW_DATA = ("derivatives", "sourcedata", "code", "stimuli", "sub-emptyroom")

_RECORDING = re.compile(
    r"(sub-[a-zA-Z0-9+]+(?:_[a-z]+-[a-zA-Z0-9+]+)*)_(?:i?eeg|meg)\."
)
_TYPES = {
    **dict.fromkeys(("EOG", "HEOG", "VEOG"), "eog"),
    **{"ECG": "ecg", "EMG": "emg", "TRIG": "stim", "ECOG": "ecog", "SEEG": "seeg"},
    "DBS": "dbs",
}


def is_bids_root(folder: Path) -> bool:
    """Say whether a folder is the top of a BIDS data set."""
    return (folder / "dataset_description.json").exists() or any(
        path.is_dir() for path in folder.glob("sub-*")
    )


def entities(path: Path) -> dict[str, str]:
    """Give the ``sub``, ``ses``, ``task`` and so on of a BIDS file's name."""
    if not path.name.startswith("sub-"):
        return {}
    return dict(re.findall(r"(?:^|_)([a-z]+)-([a-zA-Z0-9+]+)", path.name))


def apply_sidecars(inst: Instance, path: Path) -> None:
    """Take channel types, bad channels and bad spans from the tables beside a file."""
    if not (found := _RECORDING.match(path.name)):
        return
    prefix = re.sub(r"_split-\d+", "", found[1])
    if (channels := path.with_name(f"{prefix}_channels.tsv")).is_file():
        _apply_channels(inst, channels)
    events = path.with_name(f"{prefix}_events.tsv")
    if events.is_file() and isinstance(inst, mne.io.BaseRaw):
        _apply_events(inst, events)


def _apply_channels(inst: Instance, path: Path) -> None:
    rows = {row.get("name", ""): row for row in read_table(path).to_dict("records")}
    kinds, retyped = inst.get_channel_types(), {}
    for name, i in match_names(list(rows), inst.ch_names).items():
        own, kind = inst.ch_names[i], rows[name].get("type", "").upper()
        # Most formats cannot tell what a channel is, and MNE then takes it for EEG.
        if kinds[i] == "eeg" and kind not in ("EEG", "N/A", ""):
            retyped[own] = _TYPES.get(kind, "misc")
        bad = rows[name].get("status", "").lower() == "bad"
        if bad and own not in inst.info["bads"]:
            inst.info["bads"].append(own)
    inst.set_channel_types(retyped, on_unit_change="ignore", verbose="error")


def _apply_events(raw: mne.io.BaseRaw, path: Path) -> None:
    rows = read_table(path).to_dict("records")
    with reading(path):
        for row in rows:
            text = row.get("trial_type", "")
            # A plain "bad" may well be a stimulus.
            if text.startswith(("BAD", "EDGE", "boundary")) or text[:4] == "bad_":
                place = f"the event {text}"
                onset = as_number(row.get("onset", ""), place, False)
                duration = row.get("duration", "").replace("n/a", "") or "0"
                duration = as_number(duration, place, False)
                raw.annotations.append(raw.first_time + onset, duration, text)
