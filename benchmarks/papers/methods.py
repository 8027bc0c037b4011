"""The GEV of every clustering method on real EEG, at four states."""

import pandas as pd

import mne_msx as msx
from benchmarks.measure import report_limit, report_table
from benchmarks.recordings import benchmark_recording, resting_recordings

METHODS = (
    *("modkmeans", "imscand", "canopy", "spectral", "aahc"),
    *("taahc", "kmeans", "kmedoids", "pca", "ica"),
)
LIMITS = {"imscand": 0.002, "canopy": 0.02, "aahc": 0.05, "spectral": 0.05}


def main() -> None:
    rows = {
        name: {m: msx.fit_microstates(raw, 4, method=m, rng=0).gev_ for m in METHODS}
        for name, raw in [*resting_recordings(), ("ten minutes", benchmark_recording())]
    }
    gev = pd.DataFrame(rows).T
    report_table("GEV of the GFP peaks, in sensor space", gev)
    loss = gev.rsub(gev["modkmeans"], axis=0)
    summary = {"mean GEV": gev.mean(), "mean loss": loss.mean(), "largest": loss.max()}
    report_table("Against modified k-means", pd.DataFrame(summary), 4)
    for method, limit in LIMITS.items():
        report_limit(f"Largest loss of {method}", loss[method].max(), limit)


if __name__ == "__main__":
    main()
