"""Getting a recording ready to fit: its channels, its positions and its filter."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._channels import is_eeg, match_names, not_eeg, pick_channels
from .._log import listing
from .._recording import Instance, Recording
from .._runs import find_spans

_GAPS = ("edge", "bad", "boundary", "new segment")


def prepare(
    inst: Instance,
    *,
    picks: str | None,
    exclude: Sequence[str],
    montage: str | None,
    l_freq: float | None,
    h_freq: float | None,
) -> dict[str, Any]:
    """Pick, place and filter the channels in place, and say what was done."""
    excluded = match_names(exclude, inst.ch_names)
    if unknown := [name for name in exclude if name not in excluded]:
        raise ValueError(
            f"--exclude names {listing(unknown)}, but the channels are "
            f"{listing(inst.ch_names)}."
        )
    left_out = {
        "not EEG": not_eeg(inst.info),
        "marked bad": list(inst.info["bads"]),
        "excluded": [inst.ch_names[i] for i in excluded.values()],
    }
    inst.info["bads"] = sorted({name for names in left_out.values() for name in names})
    kept = pick_channels(inst.info, picks)
    kinds = inst.get_channel_types()
    left_out["of another type"] = [
        name for i, name in enumerate(inst.ch_names) if kinds[i] != kinds[kept[0]]
    ]
    if not isinstance(inst, mne.Evoked):
        inst.load_data()
    inst.pick(kept)
    if montage is not None:
        _set_montage(inst, montage)
    facts = {
        f"Left out, {why}": listing(names, 40)
        for why, names in left_out.items()
        if names
    }
    return {**facts, "Filter": _filter(inst, l_freq, h_freq)}


def _set_montage(inst: Instance, name: str) -> None:
    if not is_eeg(inst.info):
        raise ValueError(
            "--montage places EEG electrodes, but these are not EEG. Leave it out."
        )
    if Path(name).is_file():
        montage = mne.channels.read_custom_montage(name)
    else:
        montage = mne.channels.make_standard_montage(name)
    found = match_names(inst.ch_names, montage.ch_names)
    if not found:
        raise ValueError(
            f"--montage {name} has none of the channels {listing(inst.ch_names, 8)}. "
            "Choose the montage of this cap."
        )
    positions = montage.get_positions()
    xyz = list(positions.pop("ch_pos").values())
    ch_pos = {own: xyz[i] for own, i in found.items()}
    inst.set_montage(
        mne.channels.make_dig_montage(ch_pos, **positions), on_missing="ignore"
    )


def _filter(inst: Instance, l_freq: float | None, h_freq: float | None) -> str:
    if l_freq is None and h_freq is None:
        return "none"
    nyquist = inst.info["sfreq"] / 2
    if not 0 <= (l_freq or 0) < (h_freq or nyquist) <= nyquist or h_freq == nyquist:
        raise ValueError(
            f"Cannot filter from --l-freq {l_freq} to --h-freq {h_freq} Hz. They must "
            f"rise, between 0 and half the sampling rate ({nyquist:g} Hz)."
        )
    if isinstance(inst, mne.io.BaseRaw):
        _annotate_unusable(inst)
    inst.filter(l_freq, h_freq, skip_by_annotation=_GAPS)
    low, high = (f"{f:g} Hz" if f else "none" for f in (l_freq, h_freq))
    return f"high-pass {low}, low-pass {high} (zero-phase FIR)"


def _annotate_unusable(raw: mne.io.BaseRaw) -> None:
    """Mark flat and non-finite samples, which a filter would smear over good ones."""
    recording = Recording.for_fit(raw, "all")
    unusable = recording.good & np.isnan(recording.scan().gfp)
    start, stop = find_spans(unusable).T / recording.sfreq
    raw.annotations.append(
        raw.first_time + start, stop - start, ["BAD_unusable"] * len(start)
    )
