"""
Simulation and ground truth
===========================

Real EEG never says whether a result is right. A simulation does, and so shows which
numbers of an analysis can be trusted and which are made by the analysis itself.
"""

# %%
# A recording with known states
# -----------------------------
# Four patches of cortex take turns to oscillate, inside a spherical head, against a
# 1/f background. Pass ``info=`` for your own cap, or ``forward=`` for a real head.

import matplotlib.pyplot as plt
import mne
import pandas as pd

import mne_msx as msx

mne.set_log_level("warning")
simulated = msx.simulation.simulate_microstates(rng=0)
truth = msx.Microstates.from_maps(simulated.maps, simulated.raw.info)
fig = truth.plot()
fig = simulated.raw.compute_psd(fmax=45).plot(average=True, amplitude=False)

# %%
# Are the maps recovered?
# -----------------------
# Clusters come in no particular order, so align them with the true maps first.

raw = simulated.raw.copy().filter(2, 20)
ms = msx.fit_microstates(raw, 4, rng=0).align(truth)
fig = ms.plot()
print("Correlation with the true maps:", ms.template_corr_.round(3))

# %%
# And the durations?
# ------------------
# The maps are nearly perfect, but the durations depend on how the samples are
# labelled. Where an oscillation passes through zero, only noise is left to label, and
# that cuts a run in two.

choices = {
    "every sample": {"samples": "all"},
    "every sample, smoothed": {"samples": "all", "smooth_window": 0.02},
    "peaks": {},
    "peaks, runs of 30 ms or more": {"min_duration": 0.03},
}
segs = {name: ms.predict(raw, **options) for name, options in choices.items()}
segs["truth"] = simulated.segmentation
pd.DataFrame(
    {
        "labels right (%)": 100 * (seg.labels == simulated.labels).mean(),
        "duration (ms)": 1000 * seg.get_parameters()["duration"].mean(),
    }
    for seg in segs.values()
).set_axis(list(segs)).round(1)

# %%
# How much noise is too much?
# ---------------------------
# A map averages hundreds of peaks, but a label rests on one. Labels therefore suffer
# long before maps do. And the GEV is no measure of being right: the noise has maps too.

rows = {}
for snr in (0.1, 0.2, 0.3, 0.5, 0.7, 1.0, 2.0):
    noisy = msx.simulation.simulate_microstates(snr=snr, rng=0)
    raw = noisy.raw.filter(2, 20)
    ms = msx.fit_microstates(raw, 4, rng=0)
    ms.align(truth, min_corr=0, name_artifacts=True)  # match even a map of noise
    rows[snr] = {
        "Maps' mean correlation": ms.template_corr_.mean(),
        "Share of labels right": (ms.predict(raw).labels == noisy.labels).mean(),
        "GEV": ms.gev_,
    }
fig, ax = plt.subplots(figsize=(6, 3.5), layout="constrained")
pd.DataFrame(rows).T.plot(ax=ax, style=["ko-", "ks--", "k^:"])
ax.set(xlabel="Signal-to-noise ratio (RMS)", ylabel="Score", ylim=(0, 1.05))
plt.show()
