"""A study of 84 adolescents beside pycrostates, and memory as a cohort grows."""

from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from pycrostates.cluster import ModKMeans
from pycrostates.preprocessing import extract_gfp_peaks

import mne_msx as msx
from benchmarks.measure import peak_memory, report_ratio, timed
from benchmarks.recordings import benchmark_recording

COHORT = """
import mne_msx as msx
from benchmarks.measure import timed
paths = {{name: {path!r} for name in range({n})}}
print(timed(lambda: msx.fit_group(paths, rng=0).get_parameters(), 1, False)[0])
"""


def own_study(cohorts: dict[str, dict[str, mne.io.BaseRaw]], n_jobs: int) -> float:
    """Go from recordings to group maps, table and tests. Give the mean own GEV."""
    recordings = {n: raw for each in cohorts.values() for n, raw in each.items()}
    labels = {name: label for label, each in cohorts.items() for name in each}
    metadata = pd.Series(labels, name="diagnosis").to_frame()
    group = msx.fit_group(recordings, metadata=metadata, rng=0, n_jobs=n_jobs).align()
    msx.stats.compare_parameters(group.get_parameters(), "diagnosis", rng=0)
    own = group.individual
    msx.stats.tanova({k: [own[n] for n in each] for k, each in cohorts.items()}, rng=0)
    return float(np.mean([each.gev_ for each in own.values()]))


def peer_subject(raw: mne.io.BaseRaw, n_init: int = 100) -> float:
    with mne.use_log_level("error"):
        peer = ModKMeans(4, n_init=n_init, random_state=0)
        peer.fit(extract_gfp_peaks(raw))
        peer.predict(raw).compute_parameters()
    return peer.GEV_


def against_pycrostates() -> None:
    cohorts = msx.datasets.load_schizophrenia()
    raws = [raw for each in cohorts.values() for raw in each.values()]
    for raw in raws:
        raw.filter(2, 20).set_eeg_reference()
    for n_jobs in (1, 2):
        ours, gev = timed(lambda n=n_jobs: own_study(cohorts, n), 3)
        # Spreading the subjects suits pycrostates better than spreading its restarts.
        spread = Parallel(n_jobs)
        spread(delayed(peer_subject)(raw, 2) for raw in raws[:4])
        theirs, gevs = timed(
            lambda s=spread: s(map(delayed(peer_subject), raws)), 1, warm_up=False
        )
        report_ratio(f"{len(raws)} subjects, {n_jobs} jobs", ours, theirs, 20)
    print(f"Mean GEV of their own maps: {gev:.5f} against {np.mean(gevs):.5f}")


def main() -> None:
    against_pycrostates()
    with TemporaryDirectory() as folder:
        path = str(Path(folder, "subject_raw.fif"))
        benchmark_recording().crop(0, 120).save(path)
        for n in (10, 100):
            memory, seconds = peak_memory(COHORT.format(path=path, n=n))
            print(f"{n} files of 2 min: {float(seconds):.3g} s, {memory:.0f} MB")


if __name__ == "__main__":
    main()
