import mne
import pandas as pd
import pytest
from support import NAMES_10_20

import mne_msx as msx


@pytest.fixture(scope="session")
def _cohort():
    info = mne.create_info(NAMES_10_20, 128.0, "eeg")
    return {
        f"s{seed}": msx.simulation.simulate_microstates(
            info=info, duration=30, snr=2, rng=seed
        )
        for seed in range(6)
    }


@pytest.fixture
def true_maps(_cohort):
    return _cohort["s0"].maps


@pytest.fixture
def cohort(_cohort):
    """Six unfiltered recordings of the same four states."""
    return {name: each.raw.copy() for name, each in _cohort.items()}


@pytest.fixture
def paths(cohort, tmp_path):
    for name, raw in cohort.items():
        raw.save(tmp_path / f"{name}_raw.fif", fmt="double")
    return {name: tmp_path / f"{name}_raw.fif" for name in cohort}


@pytest.fixture
def group(cohort):
    metadata = pd.DataFrame({"subject": list(cohort), "arm": ["<a>", "=b"] * 3})
    return msx.fit_group(cohort, metadata=metadata[::-1], rng=0)
