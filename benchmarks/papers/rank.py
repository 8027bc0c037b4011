"""The study of Rošťáková and Rosipal (2022): the rules for PARAFAC's rank.

Every rule runs on the paper's nine kinds of data with four rhythms, and then with 2, 3,
5 and 6. Harder data and real EEG follow. Trials are saved as they end, so a run that
was stopped goes on from there; delete the file after a change to the code::

    python -m benchmarks.papers.rank --trials 5
"""

import argparse
import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import gettempdir
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from tqdm import tqdm

import mne_msx as msx
from benchmarks.measure import report_table
from mne_msx.simulation import simulate_rhythms, simulate_tensor
from mne_msx.tensor import Decomposition, compare_ranks, parafac
from mne_msx.tensor._select import METHODS

FIRST_SEED = 1000  # "auto" was developed on seeds below 100
MAX_RANK = 10
OTHER_COUNTS = (2, 3, 5, 6)

#: A tensor, and its true time courses and maps as components × size.
Data = tuple[np.ndarray, np.ndarray, np.ndarray]


def eeg(noise: str, level: float, rhythms: Any, seed: int) -> Data:
    truth = simulate_rhythms(rhythms, noise=noise, noise_level=level, rng=seed)
    X, times, _ = msx.spectral_tensor(truth.raw)
    return X, truth.envelopes[:, truth.raw.time_as_index(times)], np.abs(truth.maps)


def trilinear(deviation: float, level: float, n_rhythms: int, seed: int) -> Data:
    truth = simulate_tensor(
        n_rhythms, deviation=deviation, noise_level=level, clip=False, rng=seed
    )
    return truth.X, truth.factors[0].T, truth.factors[1].T


def scattered(n_rhythms: int, seed: int) -> Data:
    """Give rhythms of random frequency in single dipoles at random places."""
    rng = np.random.default_rng([seed, 1])
    places = rng.standard_normal((n_rhythms, 3))
    places[:, 2] = np.abs(places[:, 2])
    rhythms = {str(k): (rng.uniform(5, 24), place) for k, place in enumerate(places)}
    return eeg("background", 0.8, rhythms, seed)


KINDS: dict[str, Callable[[int, int], Data]] = {
    "DTri11": partial(trilinear, 0.045, 0.005),
    "DTri12": partial(trilinear, 0.005, 0.045),
    "DTri21": partial(trilinear, 0.9, 0.1),
    "DTri22": partial(trilinear, 0.1, 0.9),
    "D0": partial(eeg, "background", 0.0),
    "DG low": partial(eeg, "gaussian", 0.2),
    "DG high": partial(eeg, "gaussian", 0.8),
    "DBBA low": partial(eeg, "background", 0.2),
    "DBBA high": partial(eeg, "background", 0.8),
}
HARDER: dict[str, Callable[[int, int], Data]] = {
    "background 1.6": partial(eeg, "background", 1.6),
    "background 3.2": partial(eeg, "background", 3.2),
    "gaussian 0.3": partial(eeg, "gaussian", 0.3),
    "scattered": scattered,
}


def n_recovered(model: Decomposition, courses: np.ndarray, maps: np.ndarray) -> int:
    """Count the true rhythms that a component matches in time and space (r > 0.7)."""
    alive = model.weights > 0
    r = [
        np.corrcoef(true, factor.T[alive])[: len(true), len(true) :]
        for true, factor in zip((courses, maps), model.factors, strict=False)
    ]
    return int(np.sum(np.mean(r, axis=0).max(axis=1) > 0.7))


def run_trial(kind: str, n_rhythms: int, trial: int) -> dict[str, Any]:
    seed = FIRST_SEED + 1000 * n_rhythms + trial
    X, *truth = (KINDS | HARDER)[kind](n_rhythms, seed)
    methods: dict[str, dict[str, float]] = {name: {} for name in METHODS}
    # The paper departs from its defaults for these two kinds.
    special = {"DTri11": {"n_warmup": 10}, "DBBA high": {"alpha": 0.9}}.get(kind, {})
    methods["ard_ridge"] = methods["ard_sparse"] = special
    result = compare_ranks(X, methods, MAX_RANK, allow_negative=True, rng=seed)
    largest = parafac(X, MAX_RANK, allow_negative=True, n_init=1, rng=seed)
    return {
        "kind": kind,
        "n_rhythms": n_rhythms,
        "trial": trial,
        **{name: each.rank for name, each in result.selections.items()},
        "in auto": n_recovered(result.selections["auto"].model, *truth),
        "in rank 10": n_recovered(largest, *truth),
    }


def plan(n_trials: int, n_other: int) -> Iterator[tuple[str, int, int]]:
    """Yield trials round by round, so that a stopped run is balanced."""
    for trial in range(n_trials):
        yield from ((kind, 4, trial) for kind in KINDS)
    for trial in range(n_other):
        yield from ((kind, n, trial) for n in OTHER_COUNTS for kind in KINDS)
        yield from ((kind, 4, trial) for kind in HARDER)


def run_study(path: Path, n_trials: int, n_other: int) -> pd.DataFrame:
    lines = path.read_text().splitlines() if path.exists() else []
    rows = [json.loads(line) for line in lines if line.endswith("}")]
    done = {(row["kind"], row["n_rhythms"], row["trial"]): row for row in rows}
    wanted = list(plan(n_trials, n_other))
    for key in tqdm([key for key in wanted if key not in done], "Trials", disable=None):
        done[key] = run_trial(*key)
        with path.open("a") as file:
            file.write("\n" + json.dumps(done[key]))
    return pd.DataFrame([done[key] for key in wanted])


def percent_right(trials: pd.DataFrame, by: str) -> pd.DataFrame:
    right = 100 * trials[list(METHODS)].eq(trials["n_rhythms"], axis=0)
    table = right.groupby(trials[by], sort=False).mean().T
    return table.assign(all=right.mean())


def percent_recovered(trials: pd.DataFrame) -> pd.DataFrame:
    sums = trials.groupby("kind", sort=False).sum()
    return 100 * sums[["in auto", "in rank 10"]].div(sums["n_rhythms"], axis=0).T


def draw_heat_maps(trials: pd.DataFrame, path: Path) -> None:
    fig, axes = plt.subplots(
        5, 3, figsize=(10, 12), sharex=True, sharey=True, layout="constrained"
    )
    ranks = range(1, MAX_RANK + 1)
    for ax, (method, (title, _)) in zip(axes.flat, METHODS.items(), strict=True):
        shares = pd.crosstab(trials["kind"], trials[method], normalize="index")
        shares = 100 * shares.reindex(index=list(KINDS), columns=ranks, fill_value=0)
        image = ax.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto")
        for (row, column), share in np.ndenumerate(shares):
            if share:
                style = {"color": "w" if share > 55 else "k", "fontsize": 8}
                ax.text(column, row, f"{share:.0f}", ha="center", va="center", **style)
        ax.axvspan(2.5, 3.5, fill=False, edgecolor="#d55e00", linewidth=1.5)
        ax.set_title(f"{title}: {shares[4].mean():.0f}% right")
        ax.set_xticks(range(MAX_RANK), ranks)
        ax.set_yticks(range(len(KINDS)), KINDS)
    fig.supxlabel("Chosen rank (the truth is 4)")
    fig.colorbar(image, ax=axes, label="Trials (%)", shrink=0.3, pad=0.02)
    fig.savefig(path, dpi=90)
    print(f"\nThe heat maps are in {path}")


def eyes_closed() -> pd.DataFrame:
    """Describe the strongest component of each subject's minute with closed eyes."""
    rows = {}
    for subject in range(1, 6):
        model = msx.fit_parafac(msx.datasets.load_eegbci(subject, 2), rng=0)
        peaks = model.get_peaks()
        alpha = peaks["frequency"].between(8, 13)
        occipital = peaks["channel"].str.match("O|PO|Iz")
        rows[f"S{subject}"] = {
            "components": len(peaks),
            "occipital alpha": int((alpha & occipital).sum()),
            **peaks.loc[0, ["frequency", "channel"]],
            "explained": model.explained_variance_,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--trials", type=int, default=50, help="of each kind, with four rhythms")
    add("--other-trials", type=int, help="of every other kind and count (at most 10)")
    add("--results", type=Path, default=Path(gettempdir(), "mne-msx-rank.jsonl"))
    add("--figure", type=Path, help="for the heat maps (beside the results)")
    args = parser.parse_args()
    n_other = min(args.trials, 10) if args.other_trials is None else args.other_trials
    trials = run_study(args.results, args.trials, n_other)
    nine = trials[trials["kind"].isin(KINDS)]
    four = nine[nine["n_rhythms"] == 4]
    title = f"Four rhythms, {args.trials} trials of each kind"
    report_table(f"{title}: % right", percent_right(four, "kind"), 1)
    report_table(f"{title}: % of rhythms recovered", percent_recovered(four), 1)
    if n_other:
        table = percent_right(nine, "n_rhythms")[sorted([4, *OTHER_COUNTS])]
        report_table(f"By number of rhythms, {n_other} trials: % right", table, 1)
        harder = trials[trials["kind"].isin(HARDER)]
        title = f"Harder data, {n_other} trials"
        report_table(f"{title}: % right", percent_right(harder, "kind"), 1)
        report_table(f"{title}: % of rhythms recovered", percent_recovered(harder), 1)
    draw_heat_maps(four, args.figure or args.results.with_suffix(".png"))
    report_table("Eyes closed: the strongest component", eyes_closed())


if __name__ == "__main__":
    main()
