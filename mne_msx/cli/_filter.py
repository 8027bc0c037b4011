"""The command's band-pass."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import mne
import numpy as np

from .._data.recording import Instance, Recording
from .._maths.segments import find_spans
from .._support.types import FloatArray

_MARK = "mne-msx boundary"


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
    with ExitStack() as stack:
        if isinstance(inst, mne.io.BaseRaw):
            recording = Recording.for_fit(inst, names)
            _annotate_unusable(inst, recording)
            stack.enter_context(_mark_boundaries(inst, recording))
        if l_freq:
            # A span shorter than the filter is padded with zeros, to which an
            # amplifier's offset would be a huge step.
            inst.apply_function(_remove_offset, "all")
        inst.filter(l_freq, h_freq, "all", skip_by_annotation=("bad", _MARK))


def _remove_offset(signal: FloatArray) -> FloatArray:
    finite = np.isfinite(signal)
    return signal - np.median(signal[finite]) if finite.any() else signal


def _annotate_unusable(raw: mne.io.BaseRaw, recording: Recording) -> None:
    """Mark dropouts and non-finite samples, which a filter would smear over others."""
    usable = np.isfinite(recording.scan().gfp)
    if not usable.any():
        n_bad = np.sum(~recording.good)
        raise ValueError(
            f"No good data are left to filter: of {len(usable) / recording.sfreq:g} s, "
            f"{n_bad / recording.sfreq:g} s are annotated as bad"
            + (
                ". Check the annotations whose names start with BAD."
                if n_bad == len(usable)
                else ", and the rest is flat, NaN or infinite. Check the recording."
            )
        )
    start, stop = find_spans(recording.good & ~usable).T / recording.sfreq
    raw.annotations.append(
        raw.first_time + start, stop - start, ["BAD_unusable"] * len(start)
    )


@contextmanager
def _mark_boundaries(raw: mne.io.BaseRaw, recording: Recording) -> Iterator[None]:
    """Annotate each boundary as an instant, for as long as the filter runs.

    MNE would leave a boundary's duration unfiltered, though in EEGLAB's files that is
    the length of the data that were cut out.
    """
    notes, n = raw.annotations, len(recording.breaks)
    notes.duration[np.isnan(notes.duration)] = 0
    onsets = raw.first_time + recording.breaks / recording.sfreq
    notes.append(onsets, np.zeros(n), [_MARK] * n)
    try:
        yield
    finally:
        notes.delete(np.flatnonzero(notes.description == _MARK))
