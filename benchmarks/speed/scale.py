"""Hours of data from disk, and the first call after installing."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

from ..measure import peak_memory, report_limit, timed
from ..recordings import benchmark_recording

HOURS = """
import time, mne, mne_msx as msx
raw = mne.io.read_raw({path!r})
msx.fit_microstates(raw.copy().crop(0, 10))
start = time.perf_counter()
ms = msx.fit_microstates(raw.crop(0, {hours} * 3600, include_tmax=False), 5, rng=0)
seg = ms.predict(raw)
seg.get_parameters()
print(f"{{ms.n_samples_}} peaks, {{time.perf_counter() - start:.3g}} s")
"""
FIRST_CALL = """
import mne, mne_msx as msx
raw = mne.io.read_raw({path!r})
msx.fit_microstates(raw, 5).predict(raw, smooth_window=0.02, min_duration=0.03)
"""


def main() -> None:
    raw = benchmark_recording()
    with TemporaryDirectory() as folder:
        short, long = (str(Path(folder, f"{n}_raw.fif")) for n in ("short", "long"))
        raw.save(short)
        data = np.tile(raw.resample(250).get_data(), 24)
        mne.io.RawArray(data, raw.info).save(long)
        del data
        for hours in (1, 4):
            memory, said = peak_memory(HOURS.format(path=long, hours=hours))
            report_limit(f"{hours} h at 250 Hz ({said})", memory, 900, "MB")

        os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "kernels"))
        for name in ("First process, compiling", "Second process"):
            code = FIRST_CALL.format(path=short)
            seconds, _ = timed(lambda c=code: peak_memory(c), 1, warm_up=False)
            report_limit(f"{name}: imports, fit and backfit", seconds, 20, "s")


if __name__ == "__main__":
    main()
