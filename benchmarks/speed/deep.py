"""Time and memory of deep clustering on the benchmark recording."""

from benchmarks.measure import peak_memory, report_limit

_FIT = """
import mne_msx as msx
from benchmarks.measure import timed
from benchmarks.recordings import benchmark_recording

raw = benchmark_recording()
fit, ms = timed(lambda: msx.fit_microstates(raw, 5, method="deep", rng=0), 1, False)
label, _ = timed(lambda: ms.predict(raw, samples="all", space="latent"), 1, False)
explain, _ = timed(lambda: msx.explain_states(ms, raw, rng=0), 1, False)
print(fit, label, explain, ms.gev_, msx.fit_microstates(raw, 5, rng=0).gev_)
"""


def main() -> None:
    memory, printed = peak_memory(_FIT)
    fit, label, explain, gev, reference = map(float, printed.split())
    report_limit("Fit of five states, with PyTorch's import", fit, 120, "s")
    report_limit("Peak memory of the whole process", memory, 2000, "MB")
    report_limit(f"GEV {gev:.4f}, below modified k-means by", reference - gev, 0.05)
    print(f"Latent labels of every sample: {label:.3g} s")
    print(f"explain_states: {explain:.3g} s")


if __name__ == "__main__":
    main()
