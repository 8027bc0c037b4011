"""
A blink is not a microstate
===========================

Clustering finds the strongest topographies in a recording, and with open eyes these
are often blinks. Here is one minute of real EEG, before and after cleaning.
"""

# %%
# The recording as it comes
# -------------------------
# A band-pass filter does not remove blinks. The fit warns that a state is an artefact;
# we catch the warning in order to print it.

import warnings

import matplotlib.pyplot as plt
import mne

import mne_msx as msx

mne.set_log_level("warning")
raw = msx.datasets.load_eegbci(subject=1, runs=1).filter(2, 20)
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    before = msx.fit_microstates(raw, 4, rng=0)
for warning in caught:
    print(warning.message)
fig = before.plot()
before.get_quality()[["artifact", "channel"]]

# %%
# Clean it
# --------
# :func:`~mne_msx.preprocessing.clean` returns a cleaned copy. Always look at its log:
# the removed patterns should lie at the eyes, and little time should be lost.

cleaned, log = msx.preprocessing.clean(raw, return_log=True)
fig = log.plot()

# %%
# The blinks are gone from the forehead, and the back of the head has hardly changed.

fig, axes = plt.subplots(2, sharex=True, sharey=True, layout="constrained")
for ax, name in zip(axes, ["Fpz", "Oz"], strict=True):
    for inst, label, color in [(raw, "Before", "0.6"), (cleaned, "After", "#0072b2")]:
        ax.plot(inst.times, 1e6 * inst.get_data(name)[0], color, lw=0.8, label=label)
    ax.set_ylabel(f"{name} (µV)")
axes[1].set(xlim=(5, 20), xlabel="Time (s)")
legend = axes[1].legend()

# %%
# The same recording, cleaned
# ---------------------------
# The cleaning uses no template, so any likeness to the canonical maps comes from the
# data.

after = msx.fit_microstates(cleaned, 4, rng=0)
after.align()
fig = after.plot()
after.get_quality()[["artifact", "channel"]]

# %%
# A high global explained variance (GEV) is no sign of good data. Blinks are large and
# all alike, so one map explains them well.

print(f"GEV before: {before.predict(raw).gev:.2f}")
print(f"GEV after: {after.predict(cleaned).gev:.2f}")

# %%
# In a study, ``fit_group(recordings, clean=True)`` or ``mne-msx fit --clean`` cleans
# every recording in this way. :ref:`cleaning` describes the method and its limits.
