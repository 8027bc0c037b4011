"""Where the channels are, and how values pass from one montage to another."""

from functools import cache

import mne
import numpy as np

from .._maths.maps import unit
from .._support.log import listing, logger, warn
from .._support.types import BoolArray, FloatArray
from .channels import is_eeg, match_names, usual_name

_MIN_LOCATED = 4
_SAME_PLACE = 20.0  # degrees between two caps' electrodes of one name, in the median
_HEAD_CENTER = np.array([0.0, 0.0, 0.04])  # MNE's default origin, in metres


@cache
def standard_montage() -> mne.channels.DigMontage:
    """Give the 10-05 positions on the Colin27 head. Do not modify the result."""
    renamed = "colin27_1005" in mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage(
        "colin27_1005" if renamed else "standard_1005"
    )


def coordinates(info: mne.Info) -> FloatArray:
    """Give the channels' positions as channels × 3."""
    return np.array([ch["loc"][:3] for ch in info["chs"]])


def _has_position(info: mne.Info) -> BoolArray:
    xyz = coordinates(info)
    return np.asarray(np.isfinite(xyz).all(axis=1) & xyz.any(axis=1))


def _from_names(info: mne.Info) -> mne.Info:
    """Copy ``info`` with the positions that its names stand for."""
    standard = standard_montage().get_positions()
    known = {name.upper(): xyz for name, xyz in standard.pop("ch_pos").items()}
    keys = [usual_name(name) for name in info.ch_names]
    ch_pos = {
        name: known[key]
        for name, key in zip(info.ch_names, keys, strict=True)
        if key in known and keys.count(key) == 1
    }
    if not ch_pos:
        return info
    montage = mne.channels.make_dig_montage(ch_pos, **standard)
    return info.copy().set_montage(montage, on_missing="ignore", verbose="error")


def _best_located(info: mne.Info) -> tuple[mne.Info, BoolArray]:
    located = _has_position(info)
    if not located.all() and is_eeg(info):
        named = _from_names(info)
        if not _enough(located) and _has_position(named).sum() > located.sum():
            return named, _has_position(named)
    return info, located


def _enough(located: BoolArray) -> bool:
    return bool(located.sum() >= max(_MIN_LOCATED, len(located) / 2))


def can_locate(info: mne.Info) -> bool:
    """Say whether :func:`locate` would succeed."""
    return _enough(_best_located(info)[1])


def locate(
    info: mne.Info, purpose: str, *, partial: bool = True
) -> tuple[mne.Info, BoolArray]:
    """Give the channels that have positions, from ``info`` or else from their names.

    Also gives a mask of them. ``purpose`` opens the error, as in "Plotting maps".
    With ``partial``, up to half the channels may be left out, with a warning.
    """
    best, located = _best_located(info)
    lost = [name for name, ok in zip(info.ch_names, located, strict=True) if not ok]
    if not _enough(located) or (lost and not partial):
        needed = (
            f"half the channels, and {_MIN_LOCATED} or more"
            if partial
            else "all channels"
        )
        raise ValueError(
            f"{purpose} needs the positions of {needed}, but "
            f"{len(lost)} of {len(located)} have neither a position nor a 10-05 name: "
            f"{listing(lost, 8)}. Set a montage with inst.set_montage before fitting, "
            "or with model.info.set_montage afterwards."
        )
    if best is not info:
        logger.info(
            "No montage is set: taking positions from the channels' 10-05 names."
        )
    if lost:
        warn(
            f"{purpose} leaves out {len(lost)} channels that have no position: "
            f"{listing(lost)}. Set a montage to include them."
        )
        best = mne.pick_info(best, np.flatnonzero(located), verbose="error")
    return best, located


def fit_sphere(xyz: FloatArray) -> tuple[FloatArray, float]:
    """Fit a sphere to points on a head, and give its centre and radius."""
    design = np.column_stack([2 * xyz, np.ones(len(xyz))])
    center = np.linalg.lstsq(design, (xyz**2).sum(axis=1), rcond=None)[0][:3]
    # A strip or ring of electrodes does not fix the centre.
    spread = np.linalg.svd(xyz - xyz.mean(axis=0), compute_uv=False)
    if len(xyz) < 8 or spread[2] < 0.15 * spread[0]:
        center = _HEAD_CENTER
    return center, float(np.linalg.norm(xyz - center, axis=1).mean())


def directions(info: mne.Info) -> FloatArray:
    """Give located channels' unit directions from the head's centre.

    The axes point to the right ear, the nose and the vertex.
    """
    xyz = coordinates(info)
    return unit(xyz - fit_sphere(xyz)[0])


def places(info: mne.Info) -> FloatArray:
    """Return every channel's unit direction, or NaN where it is unknown."""
    found = np.full((len(info.ch_names), 3), np.nan)
    best, located = _best_located(info)
    if _enough(located):
        xyz = coordinates(best)[located]
        found[located] = unit(xyz - fit_sphere(xyz)[0])
    return found


def degrees(cosines: FloatArray) -> FloatArray:
    """Convert cosines to angles in degrees."""
    return np.degrees(np.arccos(np.clip(cosines, -1, 1)))


def same_electrodes(wanted: mne.Info, available: mne.Info) -> dict[str, int]:
    """Find each wanted channel among the available ones.

    Channels are matched by name. Two caps may both count E1, E2, ..., so nothing
    matches if the positions show that equal names are different electrodes.
    """
    found = match_names(wanted.ch_names, available.ch_names)
    own, other = [wanted.ch_names.index(name) for name in found], list(found.values())
    a, b = (np.nan_to_num(coordinates(info)) for info in (wanted, available))
    if not (is_eeg(wanted) and a.any() and b.any()) or np.allclose(a[own], b[other]):
        return found
    gaps = degrees((places(wanted)[own] * places(available)[other]).sum(axis=1))
    return {} if np.isfinite(gaps).any() and np.nanmedian(gaps) > _SAME_PLACE else found


def interpolate(
    values: FloatArray, source: FloatArray, target: FloatArray
) -> FloatArray:
    """Carry rows of EEG values between unit directions, by MNE's spherical splines."""
    points = 0.095 * np.vstack([source, target])
    info = mne.create_info(len(points), 1.0, "eeg")
    ch_pos = dict(zip(info.ch_names, points, strict=True))
    info.set_montage(
        mne.channels.make_dig_montage(ch_pos, coord_frame="head"), verbose="error"
    )
    info["bads"] = info.ch_names[len(source) :]
    data = np.vstack([values.T, np.zeros((len(target), len(values)))])
    evoked = mne.EvokedArray(data, info, verbose="error")
    evoked.interpolate_bads(origin=(0.0, 0.0, 0.0), verbose="error")
    return evoked.data[len(source) :].T
