"""The number of states that density canopies find (Xiong et al. 2024)."""

import mne
import numpy as np
import pandas as pd

import mne_msx as msx
from benchmarks.measure import report_table
from benchmarks.recordings import resting_recordings

N_RECORDINGS = 20


def counts(raw: mne.io.BaseRaw) -> dict[str, int]:
    """Give the number of states, and of canopies, which is the paper's count."""
    canopy = msx.fit_microstates(raw, method="canopy", rng=0).clusterer_
    return {"states": canopy.n_clusters_, "canopies": len(canopy.canopy_shares_)}


def trials(n_states: int, **options: np.ndarray) -> dict[str, float]:
    found = []
    for seed in range(N_RECORDINGS):
        simulated = msx.simulation.simulate_microstates(n_states, rng=seed, **options)
        found.append(counts(simulated.raw.filter(2, 20)))
    table = pd.DataFrame(found)
    return {
        "largest |r|": np.abs(np.triu(simulated.maps @ simulated.maps.T, 1)).max(),
        **(table == n_states).mean().add_suffix(": right"),
        **table.median().add_suffix(": median"),
    }


def main() -> None:
    rows = {f"{k} states": trials(k) for k in range(3, 8)}
    maps = msx.simulation.simulate_microstates(duration=1).maps
    alike = maps * np.sign(maps @ maps[0])[:, None] + 1.5 * maps[0]
    rows["4 states, alike"] = trials(4, maps=alike)
    report_table(f"{N_RECORDINGS} simulated recordings a row", pd.DataFrame(rows).T, 2)
    real = {name: counts(raw) for name, raw in resting_recordings()}
    report_table("Real EEG (the paper: 5 or 6)", pd.DataFrame(real))


if __name__ == "__main__":
    main()
