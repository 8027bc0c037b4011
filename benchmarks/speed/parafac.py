"""IRASA beside YASA, PARAFAC beside TensorLy, and both at ten times the length."""

from functools import partial

import mne
import numpy as np

import mne_msx as msx
from benchmarks.measure import peak_memory, report_limit, report_ratio, timed

N_SEEDS = 5
SCALE = """
from benchmarks.speed.parafac import time_pipeline
print(*time_pipeline({minutes}))
"""


def recording(minutes: int = 1) -> mne.io.BaseRaw:
    """Give a minute with closed eyes at 256 Hz, repeated."""
    raw = msx.datasets.load_eegbci(1, 2).crop(0, 60, include_tmax=False).resample(256)
    return mne.io.RawArray(np.tile(raw.get_data(), minutes), raw.info)


def time_pipeline(minutes: int) -> tuple[float, float, float]:
    """Give the seconds of IRASA and of a fit of rank 4, and the tensor's MB."""
    raw = recording(minutes)
    irasa, X = timed(lambda: msx.spectral_tensor(raw)[0], 1, warm_up=False)
    fit, _ = timed(lambda: msx.tensor.parafac(X, 4, n_init=1, rng=0), 3)
    return irasa, fit, X.nbytes / 1e6


def against_yasa(raw: mne.io.BaseRaw) -> np.ndarray:
    from yasa import irasa

    ours, (X, times, _) = timed(lambda: msx.spectral_tensor(raw))
    data = 1e6 * raw.get_data()
    windows = [data[:, t - 256 : t + 256] for t in raw.time_as_index(times, True)]
    one = partial(irasa, sf=256, band=(4, 25), win_sec=1, return_fit=False)
    one(windows[0])
    theirs, _ = timed(lambda: [one(window) for window in windows], 1, warm_up=False)
    report_ratio(f"IRASA, giving {X.shape}", ours, theirs, 20)
    return X


def against_tensorly(X: np.ndarray, rank: int) -> None:
    from tensorly import cp_to_tensor
    from tensorly.decomposition import non_negative_parafac_hals

    def peer(seed: int) -> object:
        return non_negative_parafac_hals(X, rank, init="random", random_state=seed)

    def own(seed: int) -> msx.tensor.Decomposition:
        return msx.tensor.parafac(X, rank, n_init=1, rng=seed)

    rows = []
    for seed in range(N_SEEDS):
        ours, fit = timed(partial(own, seed), 3, warm_up=seed == 0)
        theirs, model = timed(partial(peer, seed), 1, warm_up=seed == 0)
        error = np.linalg.norm(X - cp_to_tensor(model)) / np.linalg.norm(X)
        rows.append((ours, theirs, fit.error, error))
    ours, theirs, own_error, error = np.median(rows, axis=0)
    report_ratio(f"PARAFAC, rank {rank}", ours, theirs, 10)
    report_limit(f"Error {own_error:.4f}, above TensorLy's by", own_error - error, 1e-3)


def main() -> None:
    raw = recording()
    X = 1e6 * against_yasa(raw)  # in µV, as TensorLy's tolerances are absolute
    for rank in (4, 8):
        against_tensorly(X, rank)
    seconds, _ = timed(lambda: msx.fit_parafac(raw, rng=0), 1)
    print(f"fit_parafac, choosing the rank: {seconds:.3g} s")
    for minutes in (1, 10):
        memory, printed = peak_memory(SCALE.format(minutes=minutes))
        irasa, fit, size = map(float, printed.split())
        print(
            f"{minutes} min: IRASA {irasa:.3g} s, rank 4 {fit:.3g} s, "
            f"tensor {size:.0f} MB, whole process {memory:.0f} MB"
        )


if __name__ == "__main__":
    main()
