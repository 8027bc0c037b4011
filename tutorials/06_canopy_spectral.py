"""
Density canopies and spectral clustering
========================================

Modified k-means has to be told the number of states, and assumes that each is a bundle
of samples around one map. Density canopies choose the number themselves. Spectral
clustering drops the assumption, and follows chains of similar samples. Here we try both
on simulated states and on real EEG. The formulas are in :ref:`methods-clustering`.
"""

# %%
# Two recordings
# --------------
# One has five known states. The other is a minute of rest with closed eyes, from
# PhysioNet (:ref:`data`).

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_msx as msx
from mne_msx.cluster import DensityCanopy, Spectral

mne.set_log_level("warning")
simulated = msx.simulation.simulate_microstates(5, rng=0).raw.filter(2, 20)
real = msx.datasets.load_eegbci(subject=1, runs=2).filter(2, 20)

# %%
# Canopies
# --------
# The peak with the most others near it becomes a centre, and every peak that correlates
# with it at 0.5 or more is set aside as its canopy. That repeats until only outliers
# are left. The centres then start modified k-means, and a small canopy that only
# repeats another's map is dropped. The five simulated states are found.

for name, raw in {"simulated": simulated, "real": real}.items():
    ms = msx.fit_microstates(raw, method="canopy", rng=0)
    shares = ms.clusterer_.canopy_shares_.round(2)
    print(f"{name}: {ms.n_states_} states, from canopies with shares {shares}")
fig = ms.plot()

# %%
# In the real recording the first canopy takes most of the peaks, because real maps are
# much alike. The count then says as much about the radius as about the brain, so try
# others before you rely on it.

for radius in (1.1, 1.0, 0.8, 0.6):
    ms = msx.fit_microstates(real, method=DensityCanopy(radius=radius), rng=0)
    print(f"radius {radius} (|r| ≥ {1 - radius**2 / 2:.2f}): {ms.n_states_} states")

# %%
# The eigengap
# ------------
# Spectral clustering links each peak to its nearest neighbours. If that graph has K
# parts with few links between them, its Laplacian has K eigenvalues near zero, and then
# a gap. The simulation shows its five. Real EEG has just one eigenvalue near zero: its
# peaks form one cloud, which any method divides more or less arbitrarily.

fig, axes = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
for ax, (name, raw) in zip(
    axes, {"Simulated": simulated, "Real": real}.items(), strict=True
):
    ms = msx.fit_microstates(raw, method=Spectral(n_clusters=None), rng=0)
    msx.viz.plot_eigengap(ms, axes=ax, show=False)
    ax.set_title(name)

# %%
# Maps and labels
# ---------------
# The clusters are found among the eigenvectors, in a *latent space*. Each is then
# summarised by a map, so the model works like any other, and ``gev_`` can be compared.

spectral = msx.fit_microstates(real, 4, method="spectral", rng=0).align()
kmeans = msx.fit_microstates(real, 4, rng=0)
print(f"GEV: {spectral.gev_:.3f} spectral, {kmeans.gev_:.3f} modified k-means")
fig = spectral.plot()

# %%
# A recording can also be labelled in the latent space, where a sample goes with its
# neighbours and not with the best map. The two mostly agree.

sensor, latent = (spectral.predict(real, space=s).labels for s in ("sensor", "latent"))
print(f"Same label: {np.mean((sensor == latent)[sensor >= 0]):.0%}")

# %%
# Do not compare a latent GEV
# ---------------------------
# A GEV can be computed in the latent space too, and it looks impressive. But six
# centres cover three dimensions whatever lies in them: white noise scores about as well
# as EEG. The GEV in sensor space tells them apart, and the fit warns that the maps of
# the noise are not EEG.

values = 1e-5 * np.random.default_rng(0).standard_normal(real.get_data().shape)
noise = mne.io.RawArray(values, real.info).filter(2, 20)
for name, raw in {"EEG": real, "noise": noise}.items():
    ms = msx.fit_microstates(raw, method=Spectral(6, n_components=3), rng=0)
    print(f"{name}: latent GEV {ms.clusterer_.latent_gev_:.0%}, GEV {ms.gev_:.0%}")
