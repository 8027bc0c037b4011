"""The usual chain of libraries: pyprep, extended infomax ICA and ICLabel."""

import os
import time
from pathlib import Path

import mne
import numpy as np


def run_chain(raw: mne.io.BaseRaw, name: str) -> dict[str, np.ndarray]:
    """Fit the chain, or read it from the folder that ``MSX_BENCHMARK_CACHE`` names."""
    folder = os.environ.get("MSX_BENCHMARK_CACHE")
    file = Path(folder, f"chain-{name}.npz") if folder else None
    if file and file.exists():
        return dict(np.load(file))
    from mne_icalabel.iclabel import iclabel_label_components
    from pyprep import NoisyChannels

    start = time.process_time()
    noisy = NoisyChannels(raw.copy(), random_state=0)
    noisy.find_all_bads(ransac=True)
    # ICLabel was trained on extended infomax of average-referenced data above 1 Hz.
    wide = raw.copy().filter(1, None)
    wide.info["bads"] = bads = [str(name) for name in noisy.get_bads()]
    wide.drop_channels(bads).set_eeg_reference()
    ica = mne.preprocessing.ICA(
        min(30, len(wide.ch_names) - 1),
        method="infomax",
        fit_params={"extended": True},
        random_state=0,
    ).fit(wide, decim=2)
    probabilities = iclabel_label_components(wide, ica, backend="onnx")
    seconds = time.process_time() - start
    sources, data = ica.get_sources(wide).get_data(), wide.get_data()
    result = {
        "bads": np.array(bads, str),
        "patterns": np.linalg.lstsq(sources.T, data.T, rcond=None)[0],
        "filters": np.linalg.lstsq(data.T, sources.T, rcond=1e-8)[0].T,
        "probabilities": probabilities,
        "seconds": np.array(seconds),
    }
    if file:
        np.savez(file, **result)
    return result


def apply_chain(
    raw: mne.io.BaseRaw, chain: dict[str, np.ndarray], rule: str
) -> mne.io.BaseRaw:
    """Remove the components that a rule rejects, and interpolate the bad channels."""
    p = chain["probabilities"]  # brain, muscle, eye, heart, line, channel, other
    rejected = {
        "artefact > 0.5": p[:, 1:6].max(axis=1) > 0.5,
        "artefact > 0.8": p[:, 1:6].max(axis=1) > 0.8,
        "not brain or other": ~np.isin(p.argmax(axis=1), (0, 6)),
    }[rule]
    removed = chain["patterns"][rejected].T @ chain["filters"][rejected]
    out = raw.copy()
    out.info["bads"] = chain["bads"].tolist()
    good = mne.pick_types(out.info, eeg=True)
    out.set_eeg_reference()
    out.apply_function(lambda data: data - removed @ data, good, channel_wise=False)
    return out.interpolate_bads()
