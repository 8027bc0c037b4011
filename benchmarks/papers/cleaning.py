"""Cleaning: artefact maps, retest, harm to clean EEG, and the chain of libraries.

The limits in the package were chosen on subjects 1-5, runs 1, 3 and 7, on the
eyes-closed minutes of subjects 1-3, and on the first 20 adolescents. The chain needs
pyprep, mne-icalabel and onnxruntime, and takes minutes. Set
``MSX_BENCHMARK_CACHE`` to a folder to keep it.
"""

import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec

import mne
import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import mne_msx as msx
from benchmarks.measure import report_ratio, report_table
from benchmarks.papers._cleaning_chain import apply_chain, run_chain
from mne_msx._data.positions import directions
from mne_msx._templates import canonical
from mne_msx.preprocessing import clean

Raw = mne.io.BaseRaw
FRONT = ["Fp1", "Fpz", "Fp2", "AF7", "AF8"]
TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
RULES = ("artefact > 0.5", "artefact > 0.8", "not brain or other")


@cache
def load(subject: int, run: int, sparse: bool = False) -> Raw:
    """Return up to the first 120 s of a run, which must not be modified."""
    if sparse:
        return load(subject, run).copy().pick(TEN_TWENTY.split())
    raw = msx.datasets.load_eegbci(subject, run)
    return raw.crop(0, min(120, raw.times[-1]), include_tmax=False)


def band(raw: Raw) -> Raw:
    """Filter a copy from 2 to 20 Hz."""
    return raw.copy().filter(2, 20)


def fit(raw: Raw) -> msx.Microstates:
    """Fit four states."""
    return msx.fit_microstates(raw, 4, rng=0)


def matched(a: np.ndarray, b: np.ndarray) -> float:
    """Compute the mean absolute correlation of maps, paired one to one."""
    r = np.abs(np.corrcoef(a, b)[: len(a), len(a) :])
    return r[linear_sum_assignment(-r)].mean()


def has_artifact(ms: msx.Microstates) -> bool:
    """Say whether a map has over 35% of its power at the front, or 30% on a channel."""
    power = ms.maps_**2 / (ms.maps_**2).sum(axis=1, keepdims=True)
    front = power[:, np.isin(ms.info.ch_names, FRONT)].sum(axis=1)
    one = 0.3 if power.shape[1] > 32 else 0.5  # few channels each hold more
    return bool(front.max() > 0.35 or power.max() > one)


def kept(raw: Raw) -> float:
    """Return the proportion of the time that cleaning did not mark."""
    marks = raw.annotations
    lost = marks.duration[marks.description == "BAD_artifact"].sum()
    return 1 - lost / raw.times[-1]


def score(
    prepare: Callable[[int, int], Raw], subjects: range, runs: tuple = (3, 7)
) -> list:
    """Fit each subject's runs after preparing them, and return a row for each run."""
    rows = []
    for subject in subjects:
        raws = [prepare(subject, run) for run in runs]
        fits = [fit(raw) for raw in raws]
        rows += [
            {
                "subject": subject,
                "artefact": has_artifact(ms),
                "canonical": matched(ms.maps_, canonical(ms.info, 4).maps),
                "retest": matched(fits[0].maps_, fits[1].maps_) if runs[1:] else np.nan,
                "kept": kept(raw),
            }
            for raw, ms in zip(raws, fits, strict=True)
        ]
    return rows


def summarise(rows: list) -> dict:
    """Average the rows of :func:`score`."""
    table = pd.DataFrame(rows)
    return {
        "with an artefact map": f"{table.artefact.sum()} of {len(table)}",
        **table[["canonical", "retest", "kept"]].mean(),
        "least kept": table.kept.min(),
    }


def same_labels(ms: msx.Microstates, a: Raw, other: msx.Microstates, b: Raw) -> float:
    """Return the proportion of the labels of ``a`` in ``b``; a lost label differs."""
    r = np.abs(other.maps_ @ ms.maps_.T)
    renamed = np.r_[linear_sum_assignment(-r)[1], -1]
    before, after = ms.predict(a).labels, renamed[other.predict(b).labels]
    return np.mean((before == after)[before >= 0])


def harm(raw: Raw) -> dict:
    """Clean EEG that needs no cleaning, fit it again, and compare the labels."""
    ms, cleaned = fit(raw), clean(raw)
    return {
        "same maps": same_labels(ms, raw, ms, cleaned),
        "new maps": same_labels(ms, raw, fit(cleaned), cleaned),
    }


def spoil(raw: Raw, seed: int) -> Raw:
    """Add 15 blinks a minute of about 200 µV, and noise to one electrode in 20."""
    rng, data = np.random.default_rng(seed), raw.get_data()
    xyz = directions(raw.info)
    # The field of an upward and forward dipole in each eye.
    offsets = xyz[:, None] - [[-0.3, 0.75, -0.35], [0.3, 0.75, -0.35]]
    field = (offsets @ [0, 0.6, 0.8] / np.linalg.norm(offsets, axis=2) ** 3).sum(axis=1)
    for onset in rng.uniform(0, raw.times[-1], round(raw.times[-1] / 4)):
        blink = np.exp(-0.5 * ((raw.times - onset) / rng.uniform(0.05, 0.09)) ** 2)
        data += np.outer(field / field.max(), rng.uniform(150e-6, 250e-6) * blink)
    noisy = rng.choice(len(data), round(len(data) / 20), replace=False)
    data[noisy] += 150e-6 * rng.standard_normal((len(noisy), data.shape[1]))
    return mne.io.RawArray(data, raw.info).set_annotations(raw.annotations)


def recovery(raw: Raw, seed: int) -> dict:
    """Spoil and clean a recording, and compare the result with the original's."""
    original, cleaned = band(raw), clean(band(spoil(raw, seed)))
    ms, new = fit(original), fit(cleaned)
    return {
        "GEV lost": ms.predict(original).gev - new.predict(original).gev,
        "same maps": same_labels(ms, original, ms, cleaned),
        "new maps": same_labels(ms, original, new, cleaned),
    }


def report_ranges(title: str, sets: dict[str, list[dict]]) -> None:
    """Print the mean and the range of each measure in each set of recordings."""
    rows = {
        name: pd.DataFrame(each).agg(["mean", "median", "min", "max"]).unstack()
        for name, each in sets.items()
    }
    report_table(title, pd.DataFrame(rows).T)


def report_uncleaned_set() -> None:
    """Compare the maps with and without cleaning, on recordings with open eyes."""

    def ours(subject: int, run: int, sparse: bool = False) -> Raw:
        return clean(band(load(subject, run, sparse)))

    everyone = range(1, 10)
    own = score(ours, everyone)
    results = {
        "not cleaned": score(lambda s, r: band(load(s, r)), everyone),
        "clean": own,
        "clean, subjects 1-5": own[:10],
        "clean, subjects 6-9 (held out)": own[10:],
        "clean before the filter": score(
            lambda s, r: band(clean(load(s, r))), everyone
        ),
        "clean, runs 4 and 8 (held out)": score(ours, range(1, 4), (4, 8)),
        "clean, run 1": score(ours, range(1, 6), (1,)),
        "19 channels, not cleaned": score(
            lambda s, r: band(load(s, r, True)), everyone
        ),
        "19 channels, clean": score(partial(ours, sparse=True), everyone),
    }
    results["19 channels, subjects 6-9 (held out)"] = results["19 channels, clean"][10:]
    table = {name: summarise(rows) for name, rows in results.items()}
    report_table("Four states", pd.DataFrame.from_dict(table, orient="index"))


def report_chain() -> None:
    """Score the chain under three rules for rejecting components, and time it."""
    if not all(map(find_spec, ("pyprep", "mne_icalabel", "onnxruntime"))):
        return print("The chain is skipped: install pyprep, mne-icalabel, onnxruntime.")
    keys = [(subject, run) for subject in range(1, 10) for run in (3, 7)]
    chains = {key: run_chain(load(*key), "{}-{}".format(*key)) for key in keys}

    def chained(subject: int, run: int, rule: str) -> Raw:
        return apply_chain(band(load(subject, run)), chains[subject, run], rule)

    table = {r: summarise(score(partial(chained, rule=r), range(1, 10))) for r in RULES}
    report_table("pyprep, ICA, ICLabel", pd.DataFrame.from_dict(table, orient="index"))
    start = time.process_time()
    for key in keys:
        clean(load(*key))
    own = (time.process_time() - start) / len(keys)
    peer = np.mean([chain["seconds"] for chain in chains.values()])
    report_ratio("Processor time for two minutes", own, peer, 20)


def report_clean_eeg() -> None:
    """Measure the harm to clean EEG, and the recovery from added artefacts."""
    closed = {}
    for subject in range(1, 6):
        # A minute that has an artefact map as it comes is no clean EEG.
        suspect = has_artifact(fit(band(load(subject, 2))))
        for sparse in (False, True):
            name = f"subject {subject}{' (artefact)' * suspect}, {19 if sparse else 64}"
            closed[name] = load(subject, 2, sparse)
    groups = msx.datasets.load_schizophrenia().values()
    adolescents = [raw for group in groups for raw in group.values()]
    sets = {
        "simulated": [msx.simulation.simulate_microstates(rng=k).raw for k in range(3)],
        "adolescents": adolescents[:20],
        "adolescents (held out)": adolescents[20:],
        **{name: [raw] for name, raw in closed.items()},
    }
    harms = {name: [harm(band(raw)) for raw in raws] for name, raws in sets.items()}
    report_ranges("Labels that stay the same", harms)
    for name in ("adolescents", "adolescents (held out)"):
        print(name, "at 95% or more:", *(pd.DataFrame(harms[name]) >= 0.95).sum())
    report_ranges(
        "After added blinks and noisy electrodes",
        {
            name: [recovery(raw, seed) for seed in range(3, 8)]
            for name, raw in closed.items()
        },
    )


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "Artefact|.*amplitude")
    report_uncleaned_set()
    report_clean_eeg()
    report_chain()
