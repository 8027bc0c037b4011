"""How many artefact maps, and how many maps of clean EEG, get_quality flags.

The limits were set on the "tuning" data. Only the "held out" rows measure them.
"""

from collections.abc import Iterator

import mne
import numpy as np
import pandas as pd

import mne_msx as msx
from mne_msx.datasets import load_eegbci, load_schizophrenia, load_template
from mne_msx.simulation import simulate_erp, simulate_microstates

from ..measure import report_limit, report_table

TEN_TWENTY = [
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
]
FOREHEAD = ["Fp1", "Fpz", "Fp2", "AF7", "AF8"]
MONTAGES = ("biosemi32", "biosemi64", "GSN-HydroCel-128", "GSN-HydroCel-256")
# Whether the limits were set on it, whether it is an artefact, its source, its verdict
Row = tuple[bool, bool, str, str]


def _without_course(ms: msx.Microstates) -> pd.Series:
    return msx.Microstates.from_maps(ms.maps_, ms.info).get_quality()["artifact"]


def real_artifacts() -> Iterator[Row]:
    """Yield the PhysioNet maps whose power is on the forehead or on one electrode."""
    for subject in range(1, 10):
        tuning = subject % 2 == 1
        for run in (1, 2, 3, 7) if subject <= 5 else (3, 7):
            raw = load_eegbci(subject, run).filter(2, 20)
            for picks, eyes, one in ((None, 0.35, 0.3), (TEN_TWENTY, 0.5, 0.6)):
                for k in (4, 5, 6):
                    ms = msx.fit_microstates(raw, k, picks=picks, rng=0)
                    power = ms.maps_**2
                    front = power[:, np.isin(ms.ch_names, FOREHEAD)].sum(axis=1)
                    plain = (front > eyes) | (power.max(axis=1) > one)
                    source = f"PhysioNet, {len(ms.ch_names)} channels"
                    for kind in ms.get_quality()["artifact"][plain]:
                        yield tuning, True, source, kind
                    for kind in _without_course(ms)[plain]:
                        yield tuning, True, f"{source}, map alone", kind
        # The cue is on the left or the right of the screen, and the eyes go there.
        raw = load_eegbci(subject, [3, 7]).filter(0.3, 8)
        epochs = mne.Epochs(raw, event_id=["T1", "T2"], tmin=-0.2, tmax=0.8).load_data()
        left, right = (epochs[cue].average("all", "median") for cue in ("T1", "T2"))
        gaze = (left.data - right.data)[:, left.times > 0.4].mean(axis=1)
        if abs(gaze[raw.ch_names.index("F7")] - gaze[raw.ch_names.index("F8")]) > 1e-4:
            ms = msx.Microstates.from_maps([gaze], raw.info)
            kind = ms.get_quality()["artifact"].item()
            yield tuning, True, "PhysioNet, lateral gaze over 100 µV", kind


def real_clean() -> Iterator[Row]:
    for cohort, raws in load_schizophrenia().items():
        for i, raw in enumerate(raws.values()):
            raw.filter(2, 20)
            for k in (4, 7):
                quality = msx.fit_microstates(raw, k, rng=0).get_quality()
                for kind in quality["artifact"]:
                    yield cohort == "healthy" and i % 2 == 0, False, "adolescents", kind
    solutions = {
        "koenig2002": (3, 4, 5, 6),
        "custo2017": (7,),
        "metamaps2023": (4, 5, 6, 7),
    }
    for name, counts in solutions.items():
        for k in counts:
            for kind in load_template(name, k).get_quality()["artifact"]:
                yield name != "metamaps2023", False, "templates", kind


def _infos() -> Iterator[mne.Info]:
    yield mne.create_info(TEN_TWENTY, 128.0, "eeg").set_montage("biosemi64")
    yield load_eegbci(1, 2).pick(TEN_TWENTY).resample(128).info  # on a real head shape
    for name in MONTAGES:
        montage = mne.channels.make_standard_montage(name)
        yield mne.create_info(montage.ch_names, 128.0, "eeg").set_montage(montage)


def _with_artifacts(
    raw: mne.io.BaseRaw, rng: np.random.Generator
) -> Iterator[tuple[str, mne.io.BaseRaw, np.ndarray]]:
    """Add MNE's blinks, a noisy electrode, and bursts of fast noise at a temple."""
    data = raw.get_data()
    size = 2 * np.linalg.norm(data.std(axis=1))
    blinks = mne.io.RawArray(np.zeros_like(data), raw.info)
    mne.simulation.add_eog(blinks, random_state=int(rng.integers(2**31)))
    added = {"blinks": blinks.get_data(), "electrode": np.zeros_like(data)}
    added["electrode"][rng.integers(len(data))] = rng.normal(size=raw.n_times)
    xyz = np.array([ch["loc"][:3] for ch in raw.info["chs"]])
    distance = np.linalg.norm(xyz - [rng.choice([-0.09, 0.09]), 0.01, 0.03], axis=1)
    fast = np.diff(rng.normal(size=raw.n_times + 1)) * (raw.times % 5 < 2)
    added["muscle"] = np.outer(np.exp(-distance / 0.015), fast)
    for name, values in added.items():
        values = mne.filter.filter_data(values - values.mean(axis=0), 128.0, 2, 20)
        values *= size / np.linalg.norm(values.std(axis=1))
        yield name, mne.io.RawArray(data + values, raw.info), values


def simulated(seeds: tuple[int, ...] = (0, 1, 2, 3)) -> Iterator[Row]:
    for info in _infos():
        for seed in seeds:
            tuning, k = seed == 0, (7, 4, 5, 6)[seed]
            raw = simulate_microstates(k, info=info, duration=30, rng=seed).raw
            ms = msx.fit_microstates(raw.filter(2, 20), k, rng=0)
            for kind in ms.get_quality()["artifact"]:
                yield tuning, False, "simulated rest", kind
            for kind in _without_course(ms):
                yield tuning, False, "simulated rest, map alone", kind
            erp = simulate_erp(info=info, rng=seed)
            ms = msx.fit_microstates(erp.epochs.average(), len(erp.maps), rng=0)
            for kind in ms.get_quality()["artifact"]:
                yield tuning, False, "simulated ERP", kind
            for name, dirty, added in _with_artifacts(raw, np.random.default_rng(seed)):
                ms = msx.fit_microstates(dirty, k + 1, rng=0)
                truth = np.linalg.eigh(added @ added.T)[1][:, -1]
                for kind in ms.get_quality()["artifact"][abs(ms.maps_ @ truth) > 0.95]:
                    yield tuning, True, f"simulated {name}", kind
            noise = np.random.default_rng(seed).normal(size=(5, info["nchan"]))
            for kind in msx.Microstates.from_maps(noise, info).get_quality()[
                "artifact"
            ]:
                yield tuning, True, "random maps", kind


def main() -> None:
    rows = [*real_artifacts(), *real_clean(), *simulated()]
    table = pd.DataFrame(rows, columns=["data", "artifact", "source", "kind"])
    table["data"] = table["data"].map({True: "tuning", False: "held out"})
    table["flagged"] = table["kind"] != ""
    for artifact, part in table.groupby("artifact"):
        counts = part.groupby(["data", "source"])["flagged"].agg(
            ["sum", "size", "mean"]
        )
        counts.columns = ["flagged", "maps", "proportion"]
        report_table("Artefact maps" if artifact else "Maps of clean EEG", counts)
        wrong = (part["flagged"] != artifact)[part["data"] == "held out"].mean()
        what = "Artefacts missed" if artifact else "Clean maps flagged"
        report_limit(f"{what}, held out", wrong, 0.1 if artifact else 0.03)


if __name__ == "__main__":
    main()
