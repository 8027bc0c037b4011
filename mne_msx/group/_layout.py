"""One channel set for the group, and the way from each subject's cap to it.

A *cap* is the ``Info`` of a subject's picked channels, with the bad ones among them.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np

from .._channels import is_eeg, match_names, pick_channels, usual_name
from .._log import listing
from .._positions import can_locate, coordinates, directions, interpolate, locate
from .._recording import Instance, Recording, Scan
from .._typing import FloatArray, IntArray

_SAME_PLACE = 20.0  # degrees between two caps' electrodes of one name, in the median
_MAX_REACH = 60.0  # degrees from an interpolated electrode to the nearest good one


class Mixing(NamedTuple):
    """How a subject's good channels make the group's."""

    source: list[str]  # the subject's own names
    matrix: FloatArray | None  # group's × source; None if the source is the group's
    interpolated: list[str]  # the group's names

    def carry(self, rows: FloatArray, ch_names: Sequence[str]) -> FloatArray:
        """Carry rows of values from the named channels to the group's."""
        index = {name: i for i, name in enumerate(ch_names)}
        rows = rows[:, [index[name] for name in self.source]]
        return rows if self.matrix is None else rows @ self.matrix.T


class MixedRecording(Recording):
    """A recording that is carried to the group's channels as it is read."""

    def __init__(
        self, inst: Instance, mixing: Mixing, info: mne.Info, reject: bool
    ) -> None:
        good = set(inst.ch_names).difference(inst.info["bads"])
        if lost := [name for name in mixing.source if name not in good]:
            raise ValueError(
                f"{listing(lost)} were good channels in the fit, but not in the "
                "backfit. Make preprocess give the same result each time."
            )
        picks = [inst.ch_names.index(name) for name in mixing.source]
        self._own, self._matrix = Recording(inst, picks, reject), mixing.matrix
        vars(self).update(vars(self._own))
        self.info, self.picks = info, list(range(len(info.ch_names)))
        self._scan: Scan | None = None

    def read(self, start: int, stop: int) -> FloatArray:
        """Read a range of the flat axis as the group's channels × samples."""
        data = self._own.read(start, stop)
        if self._matrix is None:
            return data
        # Measured from one electrode, a flat sample stays exactly flat.
        with np.errstate(invalid="ignore"):
            return self._matrix @ (data - data[0])

    def scan(self, maps: FloatArray | None = None) -> Scan:
        """Read the data for the group's maps, once."""
        if self._scan is None:
            self._scan = super().scan(maps)
        return self._scan

    def warn_of_drift(self, spans: IntArray) -> None:
        """Do nothing, as the subject's own fit has looked already."""


def cap_of(info: mne.Info, picks: Any) -> mne.Info:
    """Give the channels that ``picks`` asks for, bad or not."""
    with mne.use_log_level("error"):
        chosen = pick_channels(info, picks)
        if info["bads"]:
            kinds, whole = info.get_channel_types(), info.copy()
            kind = kinds[chosen[0]]
            pairs = zip(info.ch_names, kinds, strict=True)
            whole["bads"] = [name for name, own in pairs if own != kind]
            chosen = pick_channels(whole, picks)
        return mne.pick_info(info, chosen)


def common_channels(caps: Sequence[mne.Info]) -> mne.Info:
    """Choose the channels that most subjects have, or else the sparsest cap."""
    kind = Counter(mne.channel_type(cap, 0) for cap in caps).most_common(1)[0][0]
    caps = [cap for cap in caps if mne.channel_type(cap, 0) == kind]
    keys = [[usual_name(name) for name in cap.ch_names] for cap in caps]
    present = Counter(key for own in keys for key in set(own))
    bad = Counter(usual_name(name) for cap in caps for name in cap["bads"])
    usual = {key for key, count in present.items() if count > len(caps) / 2}
    if len(usual) < max(3, min(map(len, keys)) / 2):
        sparsest = min(keys, key=len)
        usual = set(sparsest)
    # Only EEG can be interpolated, so another type's bad channel goes for everyone.
    share = 0.5 if kind == "eeg" else 0
    usual = {key for key in usual if bad[key] <= share * present[key]}
    if len(usual) < 3:
        raise ValueError(
            f"Only {len(usual)} channels are good in enough of the {len(caps)} "
            "subjects, but 3 are needed. Interpolate bad channels in preprocess."
        )

    def merit(i: int) -> tuple[int, int, int]:
        n_placed = int(np.nan_to_num(coordinates(caps[i])).any(axis=1).sum())
        return len(usual.intersection(keys[i])), -len(keys[i]), n_placed

    best = max(range(len(caps)), key=merit)
    kept = [i for i, key in enumerate(keys[best]) if key in usual]
    return impersonal(mne.pick_info(caps[best], kept, verbose="error"))


def impersonal(info: mne.Info) -> mne.Info:
    """Copy ``info`` without its subject, its date and its bad channels."""
    info = info.copy()
    info["bads"] = []
    info.set_meas_date(None)
    info.anonymize(verbose="error")
    info["subject_info"] = info["description"] = None
    return info


def find_mixing(cap: mne.Info, target: mne.Info) -> Mixing:
    """Take the group's channels by name, and interpolate those that a cap lacks."""
    kind, wanted = mne.channel_type(cap, 0), mne.channel_type(target, 0)
    if kind != wanted:
        raise ValueError(
            f"Its channels are {kind}, but the group's are {wanted}. Leave it out, or "
            "choose one type with picks."
        )
    found = match_names(target.ch_names, cap.ch_names)
    if found and is_eeg(cap) and _elsewhere(cap, target, found):
        found = {}
    good = {n: i for n, i in found.items() if cap.ch_names[i] not in cap["bads"]}
    lacking = [name for name in target.ch_names if name not in good]
    if not lacking:
        return Mixing([cap.ch_names[i] for i in good.values()], None, [])
    problem = f"{len(lacking)} of the group's channels are bad or missing"
    problem += f" ({listing(lacking)})"
    if not is_eeg(cap):
        raise ValueError(
            f"{problem}, and only EEG is interpolated. Run interpolate_bads in "
            "preprocess, or leave these channels out with picks."
        )
    own, theirs = _places(cap), _places(target)
    for name, i in found.items():  # a bad electrode is best placed by its own cap
        if np.isfinite(own[i, 0]):
            theirs[target.ch_names.index(name)] = own[i]
    source = [i for i, name in enumerate(cap.ch_names) if name not in cap["bads"]]
    rows = [target.ch_names.index(name) for name in lacking]
    matrix = np.zeros((len(target.ch_names), len(cap.ch_names)))
    matrix[[target.ch_names.index(name) for name in good], list(good.values())] = 1
    placed = [i for i in source if np.isfinite(own[i, 0])]
    matrix[np.ix_(rows, placed)] = _splines(own[placed], theirs[rows], lacking, problem)
    return Mixing([cap.ch_names[i] for i in source], matrix[:, source], lacking)


def _splines(
    source: FloatArray, target: FloatArray, names: list[str], problem: str
) -> FloatArray:
    if len(source) < 4 or not np.isfinite(target).all():
        raise ValueError(
            f"{problem}, and cannot be interpolated without positions. Set a montage, "
            "or leave these channels out of every recording."
        )
    reach = _degrees((target @ source.T).max(axis=1))
    if far := [n for n, gap in zip(names, reach, strict=True) if gap > _MAX_REACH]:
        raise ValueError(
            f"{problem}, and no good electrode is within {_MAX_REACH:g}° of "
            f"{listing(far)}. Leave out this subject, or these channels."
        )
    return interpolate(np.eye(len(source)), source, target).T


def _places(info: mne.Info) -> FloatArray:
    """Give the electrodes' unit directions; NaN where they are unknown."""
    places = np.full((len(info.ch_names), 3), np.nan)
    with mne.use_log_level("error"):
        if can_locate(info):
            placed, located = locate(info, "Interpolating")
            places[located] = directions(placed)
    return places


def _elsewhere(cap: mne.Info, target: mne.Info, found: dict[str, int]) -> bool:
    """Say whether equal names mean other places: two caps may both count E1, E2, ..."""
    own = list(found.values())
    theirs = [target.ch_names.index(name) for name in found]
    a, b = (np.nan_to_num(coordinates(info)) for info in (cap, target))
    if not (a.any() and b.any()) or np.allclose(a[own], b[theirs]):
        return False
    gaps = _degrees((_places(cap)[own] * _places(target)[theirs]).sum(axis=1))
    return bool(np.isfinite(gaps).any() and np.nanmedian(gaps) > _SAME_PLACE)


def _degrees(cosines: FloatArray) -> FloatArray:
    return np.degrees(np.arccos(np.clip(cosines, -1, 1)))
