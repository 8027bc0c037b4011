"""Channel names: their usual spelling, matching by name, and choosing channels."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._support.log import listing, warn
from .._support.types import FloatArray

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_DECORATION = re.compile(r"^EEG[\s_:-]+|[\s_-]+(REF\d?|LE|AR|AVG?|CAR)$|[.\s]+$")
_NOT_EEG = re.compile(r"EOG|ECG|EKG|EMG|EXG|^POL\b|S[AP]O2|^(RESP|GSR|PLET|PHOTIC)")
_DATA_TYPES = (
    *("eeg", "mag", "grad", "csd", "ecog", "seeg", "dbs"),
    *("hbo", "hbr", "fnirs_cw_amplitude", "fnirs_od"),
)


def usual_name(name: str) -> str:
    """Reduce ``Fc5.``, ``EEG Fp1-Ref``, ``T3`` or ``T7/T3`` to 10-05 capitals."""
    bare = _DECORATION.sub("", name.strip().upper())
    parts = {_OLD_NAMES.get(part, part) for part in bare.split("/")}
    return parts.pop() if len(parts) == 1 else bare


def match_names(wanted: Sequence[str], available: Sequence[str]) -> dict[str, int]:
    """Find where each wanted name is among the available ones.

    Exact names match first, then usual names that only one channel on each side
    has. Names without a match are left out.
    """
    index = {name: i for i, name in enumerate(available)}
    found = {name: index.pop(name) for name in wanted if name in index}
    seekers, candidates = defaultdict(list), defaultdict(list)
    for name in wanted:
        if name not in found:
            seekers[usual_name(name)].append(name)
    for name, i in index.items():
        candidates[usual_name(name)].append(i)
    for key, names in seekers.items():
        if len(names) == len(candidates[key]) == 1:
            found[names[0]] = candidates[key][0]
    return {name: found[name] for name in wanted if name in found}


def not_eeg(info: mne.Info) -> list[str]:
    """List the channels typed as EEG whose names say that they are something else."""
    return [
        name
        for name, kind in zip(info.ch_names, info.get_channel_types(), strict=True)
        if kind == "eeg" and _NOT_EEG.search(name.upper())
    ]


def is_eeg(info: mne.Info) -> bool:
    """Say whether channels of one type are EEG, and so take the average reference."""
    return mne.channel_type(info, 0) == "eeg"


def pick_channels(info: mne.Info, picks: Any, minimum: int = 3) -> list[int]:
    """Choose the channels to fit: good ones, of one type, in the order of ``info``."""
    kinds = info.get_channel_types()
    if picks is None:
        present = [kind for kind in _DATA_TYPES if kind in kinds]
        if not present:
            raise ValueError(
                f"There are no EEG or MEG channels, only {listing(sorted(set(kinds)))}."
                " Correct their types with inst.set_channel_types, or pass picks."
            )
        wanted = ["eeg"] if "eeg" in present else present
        chosen = [i for i, kind in enumerate(kinds) if kind in wanted]
    else:
        chosen = _resolve(info, picks)
    good = [i for i in chosen if info.ch_names[i] not in info["bads"]]
    mixed = sorted({kinds[i] for i in good})
    if len(mixed) > 1:
        raise ValueError(
            f"A fit takes one channel type, but got {len(mixed)}: {listing(mixed)}. "
            f"Choose one, as in picks={mixed[0]!r}."
        )
    if len(good) < minimum:
        raise ValueError(
            f"Only {len(good)} good channels are picked ({len(chosen) - len(good)} "
            f"more are marked bad), but {minimum} are needed. Pick more."
        )
    names = {info.ch_names[i] for i in good}
    if suspects := [name for name in not_eeg(info) if name in names]:
        warn(
            f"{len(suspects)} channels are typed as EEG but not named like it: "
            f"{listing(suspects, 50)}. They will distort the maps. Retype them with "
            "inst.set_channel_types, or drop them."
        )
    return good


def _resolve(info: mne.Info, picks: Any) -> list[int]:
    """Turn ``picks`` into indices, by usual names or else by MNE's rules."""
    names = [picks] if isinstance(picks, str) else picks
    if isinstance(names, list | tuple) and all(isinstance(n, str) for n in names):
        found = match_names(names, info.ch_names)
        kinds = set(info.get_channel_types())
        if len(found) == len(set(names)) and not kinds.intersection(names):
            return sorted(found.values())
        if missing := [n for n in names if found and n not in found and n not in kinds]:
            raise ValueError(
                f"picks names {listing(missing)}, which the data do not have. Choose "
                "from inst.ch_names."
            )
    # MNE resolves picks publicly only in methods, so ask a stand-in whose values
    # are its channels' indices.
    index = np.arange(len(info.ch_names), dtype=float)[:, None]
    stand_in = mne.EvokedArray(index, info, verbose="error")
    stand_in.info["bads"] = []
    stand_in.data = index
    return sorted({int(i) for i in stand_in.get_data(picks)[:, 0]})


def find_fitted_channels(model: mne.Info, info: mne.Info) -> list[int]:
    """Find a model's channels in other data, in the model's order."""
    ch_names = model.ch_names
    found = match_names(ch_names, info.ch_names)
    fitted = f"The model was fitted on {len(ch_names)} channels, but"
    if missing := [name for name in ch_names if name not in found]:
        raise ValueError(
            f"{fitted} {len(missing)} are missing here (or match several names): "
            f"{listing(missing)}. Rename or add them with inst.rename_channels or "
            "inst.interpolate_to, or fit again without them."
        )
    names = [info.ch_names[i] for i in found.values()]
    if bad := [name for name in names if name in info["bads"]]:
        raise ValueError(
            f"{fitted} {len(bad)} are marked bad here: {listing(bad)}. Run "
            "inst.interpolate_bads() first, or fit again without them."
        )
    kind, kinds = (
        mne.channel_type(model, 0),
        info.get_channel_types(list(found.values())),
    )
    if other := [name for name, own in zip(names, kinds, strict=True) if own != kind]:
        raise ValueError(
            f"{fitted} {len(other)} are not of type {kind} here: {listing(other)}. "
            "Correct that with inst.set_channel_types, or fit again on these data."
        )
    return list(found.values())


def check_maps(maps: ArrayLike, info: mne.Info) -> tuple[FloatArray, mne.Info]:
    """Check a user's states × channels maps, and give them with their own channels."""
    if not isinstance(info, mne.Info):
        raise TypeError(
            f"info must be an mne.Info, not {type(info).__name__}. Pass inst.info."
        )
    values = np.array(maps, dtype=float, ndmin=2)
    n_channels = len(info.ch_names)
    one_type = len(set(info.get_channel_types())) == 1
    picks = pick_channels(info, "all" if one_type else None)
    if (
        values.ndim != 2
        or not len(values)
        or values.shape[1] not in (n_channels, len(picks))
    ):
        raise ValueError(
            f"maps has shape {values.shape}, but info has {len(picks)} good data "
            "channels. Give states × channels, in the order of info."
        )
    values = values[:, picks] if values.shape[1] == n_channels else values
    info = mne.pick_info(info, picks, verbose="error")
    varies = np.ptp(values, axis=1) > 0 if is_eeg(info) else values.any(axis=1)
    if len(broken := np.flatnonzero(~(varies & np.isfinite(values).all(axis=1)))):
        raise ValueError(
            f"The maps in rows {listing(broken.tolist())} are flat or not finite. "
            "Leave them out."
        )
    return values, info
