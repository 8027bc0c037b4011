"""PhysioNet's EEG Motor Movement/Imagery recordings."""

from collections.abc import Iterable
from pathlib import Path

import mne
import numpy as np
from mne.datasets import eegbci

from .._data.positions import standard_montage
from .._support.checks import check_int, check_number
from .._support.log import progress
from .._support.types import FileName, Verbose
from ..io._download import data_folder, downloading

_URL = "https://physionet.org/files/eegmmidb/1.0.0/"
_FOLDER = "MNE-eegbci-data/files/eegmmidb/1.0.0"


@mne.verbose
def load_eegbci(
    subject: int,
    runs: int | Iterable[int],
    *,
    path: FileName | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Load runs of one subject of PhysioNet's EEG Motor Movement/Imagery data.

    Parameters
    ----------
    subject : int
        From 1 to 109.
    runs : int | list of int
        From 1 to 14. Runs 1 and 2 are a minute of rest with eyes open and closed.
        The others last two minutes: real (3, 7, 11) and imagined (4, 8, 12)
        movements of the left (``T1``) or right (``T2``) fist, and real (5, 9, 13)
        and imagined (6, 10, 14) movements of both fists or both feet.
    path : path-like | None
        The data folder. ``None`` is MNE's setting ``MNE_DATASETS_EEGBCI_PATH``, else
        ``MNE_DATA``, else ``~/mne_data``. Missing files are downloaded into it.
    verbose : bool | str | int | None
        MNE's log level during this call.

    Returns
    -------
    raw : mne.io.Raw
        The runs end to end, preloaded and unfiltered: 64 channels at 160 Hz, with
        10-05 names and positions. The all-zero samples that end many runs are
        annotated ``BAD_zeros``.

    Notes
    -----
    The data are by Schalk, McFarland, Hinterberger, Birbaumer and Wolpaw (2004),
    and are served by PhysioNet (Goldberger et al. 2000) under the ODC-By 1.0
    licence: https://doi.org/10.13026/C28G6P. Cite both if you use them.
    """
    check_number("subject", check_int("subject", subject), 1, 109)
    numbers = list(runs) if isinstance(runs, Iterable) else [runs]
    if not numbers:
        raise ValueError("runs is empty. Give one or more runs, from 1 to 14.")
    for run in numbers:
        check_number("runs", check_int("runs", run), 1, 14)
    folder = data_folder(path, "MNE_DATASETS_EEGBCI_PATH")
    raws = [_load_run(subject, run, folder) for run in progress(numbers, "Loading")]
    raw = mne.concatenate_raws(raws)
    eegbci.standardize(raw)
    return raw.set_montage(standard_montage())


def _load_run(subject: int, run: int, folder: Path) -> mne.io.BaseRaw:
    name = f"S{subject:03}/S{subject:03}R{run:02}.edf"
    target = folder / _FOLDER / name
    if not target.is_file():
        with downloading(_URL + name, target):
            eegbci.load_data(
                subject, run, path=folder, update_path=False, base_url=_URL
            )
    try:
        raw = mne.io.read_raw_edf(target, preload=True, verbose="warning")
    except (ValueError, IndexError, AssertionError) as error:
        raise ValueError(
            f"{target} is damaged ({error}). Delete it to download it again, or "
            f"replace it by hand with {_URL + name}."
        ) from error
    n_zeros = int(np.argmax(raw.get_data().any(axis=0)[::-1]))
    if n_zeros:
        duration = n_zeros / raw.info["sfreq"]
        raw.annotations.append(raw.times[-n_zeros], duration, "BAD_zeros")
    return raw
