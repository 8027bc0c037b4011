"""Fit, backfit and the choice of the count, beside pycrostates."""

from collections.abc import Callable
from typing import Any

from pycrostates.cluster import ModKMeans
from pycrostates.metrics import silhouette_score
from pycrostates.preprocessing import extract_gfp_peaks

import mne_msx as msx

from ..measure import peak_memory, report_limit, report_ratio, timed, timed_in_turn
from ..recordings import benchmark_recording

SILHOUETTE = """
import numpy as np
from mne_msx.metrics import silhouette
rng = np.random.default_rng(0)
silhouette(rng.standard_normal((13_710, 64)), rng.integers(5, size=13_710))
"""


def once(work: Callable[[], Any]) -> tuple[float, Any]:
    return timed(work, repeats=1, warm_up=False)


def main() -> None:
    raw = benchmark_recording()

    def peer_fit(n_jobs: int, n_init: int = 100) -> ModKMeans:
        peer = ModKMeans(5, n_init=n_init, random_state=0)
        peer.fit(extract_gfp_peaks(raw), n_jobs=n_jobs)
        return peer

    peer_fit(2, n_init=2)  # starts its workers
    fits = [once(lambda n=n: peer_fit(n)) for n in (1, 2)]
    print(f"pycrostates with 1 and 2 jobs: {fits[0][0]:.3g} s, {fits[1][0]:.3g} s")
    peer_time, peer = min(fits, key=lambda fit: fit[0])
    ours, ms = timed(lambda: msx.fit_microstates(raw, 5, rng=0), 21)
    report_ratio("Peaks and fit", ours, peer_time, 100)
    print(f"GEV of {ms.n_samples_} peaks: {ms.gev_:.6f} against {peer.GEV_:.6f}")
    worst = min(msx.fit_microstates(raw, 5, rng=seed).gev_ for seed in range(20))
    report_limit("GEV under pycrostates', worst of 20 seeds", peer.GEV_ - worst, 1e-4)
    ours, _ = timed(lambda: msx.fit_microstates(raw, 5, rng=0, n_jobs=2), 21)
    print(f"With 2 jobs: {ours:.3g} s, {peer_time / ours:.3g}×")
    every = msx.cluster.ModKMeans(prune=False)
    ours, _ = once(lambda: msx.fit_microstates(raw, 5, method=every, rng=0))
    print(f"Every restart to its end: {ours:.3g} s, {peer_time / ours:.3g}×")

    ours, theirs = timed_in_turn(
        lambda: ms.predict(raw, samples="all"), lambda: peer.predict(raw), 31
    )
    report_ratio("Backfit", ours, theirs, 5)
    ours, theirs = timed_in_turn(
        lambda: ms.predict(raw, samples="all", smooth_window=3 / 160),
        lambda: peer.predict(raw, factor=5, half_window_size=3),
    )
    report_ratio("Backfit with smoothing", ours, theirs, 10)
    minute = raw.copy().crop(0, 60, include_tmax=False)
    short, long = (
        timed(lambda r=r: ms.predict(r, samples="all", min_duration=5 / 160), 11)[0]
        for r in (minute, raw)
    )
    theirs, _ = once(lambda: peer.predict(minute, min_segment_length=5))
    report_ratio("Backfit without short runs, 60 s", short, theirs, 100)
    print(f"Ten times the length takes {long / short:.3g} times as long")

    X = peer.fitted_data.T
    ours, _ = timed(lambda: msx.metrics.silhouette(X, peer.labels_), 3)
    report_ratio("Silhouette", ours, once(lambda: silhouette_score(peer))[0], 20)
    report_limit("Silhouette, whole process", peak_memory(SILHOUETTE)[0], 300, "MB")
    ours, _ = once(lambda: msx.select_n_states(raw, rng=0))
    report_ratio("select_n_states, against one fit", ours, peer_time, 3)


if __name__ == "__main__":
    main()
