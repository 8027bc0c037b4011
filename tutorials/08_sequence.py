"""
Sequence dynamics
=================

Durations and coverage say how much of each state there is, but nothing of their order.
Here we ask how predictable the sequence is, how far back its memory reaches, and how
much of that is only the alpha rhythm.
"""

# %%
# Which sequence?
# ---------------
# Labels can be read sample by sample, or run by run. For the first, label every sample
# and do not smooth: smoothing writes its own memory into the sequence. Keeping the
# edge runs does no harm, as no duration is measured.

import mne
import pandas as pd

import mne_msx as msx

mne.set_log_level("warning")
raws = {
    eyes: msx.datasets.load_eegbci(subject=1, runs=run).filter(2, 20)
    for eyes, run in (("open", 1), ("closed", 2))
}
ms = msx.fit_microstates(raws["closed"], 4, rng=0).align()
segs = {
    eyes: ms.predict(raw, samples="all", reject_edges=False)
    for eyes, raw in raws.items()
}

# %%
# How predictable is it?
# ----------------------
# With four states, Shannon entropy is at most 2 bits. The entropy rate is what remains
# unknown about a label once those before it are known. It is far lower, mostly because
# a label repeats. It therefore depends on the sampling rate and the filter: compare
# only recordings that share both.

pd.DataFrame({eyes: seg.get_complexity() for eyes, seg in segs.items()})

# %%
# Run by run, only the order is left. A state has three possible successors, so the
# rate is at most log2(3) = 1.58 bits.

measures = ["shannon_entropy", "entropy_rate", "lempel_ziv"]
seg = segs["closed"]
seg.get_complexity(ignore_repeats=True, measures=measures)

# %%
# Is a transition matrix enough?
# ------------------------------
# A matrix describes the sequence fully only if the next label depends on the present
# one alone. The test of order 1 rejects that.

seg.get_markov_tests(rng=0)

# %%
# Auto-information shows what the matrix misses: how much a label tells about the one
# a given time later. The band is that of Markov chains with the same matrix. The data
# leave it in waves 50 ms apart. That is half a cycle of alpha, after which a map is
# back with the opposite sign.

fig = seg.plot_auto_information(rng=0)

# %%
# Are some transitions preferred?
# -------------------------------
# A common state follows every other often. This test shuffles the runs, and so asks
# whether a transition is more or less frequent than the states' numbers of runs imply.

seg.get_transition_tests(rng=0)

# %%
# The same measures take plain arrays, in which −1 marks a gap. Nothing is counted
# across it. A surrogate with the same matrix is less predictable than the data.

surrogate = msx.sequence.markov_surrogates(seg.labels, 1, rng=0)[0]
for name, labels in (("data", seg.labels), ("surrogate", surrogate)):
    print(f"{name}: {msx.sequence.entropy_rate(labels):.3f} bits a sample")
