"""The command's band-pass."""

import mne
import numpy as np

from .._data.recording import BOUNDARIES, Instance, Recording
from .._maths.segments import find_spans
from .._support.types import FloatArray


def band_pass(
    inst: Instance, names: list[str], l_freq: float | None, h_freq: float | None
) -> None:
    """Filter in place, but not across joins or unusable samples of ``names``."""
    edges = {"--l-freq": l_freq, "--h-freq": h_freq}
    nyquist = inst.info["sfreq"] / 2
    for option, freq in edges.items():
        if freq and freq >= nyquist:
            raise ValueError(
                f"{option} {freq:g} is not below half the sampling rate "
                f"({nyquist:g} Hz). Lower it, or set it to none."
            )
    if not any(edges.values()):
        return
    if isinstance(inst, mne.io.BaseRaw):
        _annotate_unusable(inst, names)
    if l_freq:
        # A span shorter than the filter is padded with zeros, to which an
        # amplifier's offset would be a huge step.
        inst.apply_function(_remove_offset, "all")
    inst.filter(l_freq, h_freq, "all", skip_by_annotation=("bad", *BOUNDARIES))


def _remove_offset(signal: FloatArray) -> FloatArray:
    finite = np.isfinite(signal)
    return signal - np.median(signal[finite]) if finite.any() else signal


def _annotate_unusable(raw: mne.io.BaseRaw, names: list[str]) -> None:
    """Mark flat and non-finite samples, which a filter would smear over good ones."""
    recording = Recording.for_fit(raw, names)
    unusable = recording.good & np.isnan(recording.scan().gfp)
    start, stop = find_spans(unusable).T / recording.sfreq
    raw.annotations.append(
        raw.first_time + start, stop - start, ["BAD_unusable"] * len(start)
    )
