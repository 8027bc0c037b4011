"""Resting EEG of adolescents, from Moscow State University."""

import zlib
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile

import mne

from .._data.positions import standard_montage
from .._support.log import progress
from .._support.types import FileName, FloatArray, Verbose
from ..io._download import data_folder, fetch
from ..io._files import reading
from ..io._text import decode, parse_numbers

_URL = "http://brain.bio.msu.ru/eeg_data/schizophrenia/"
_FOLDER = "MNE-msx-data/schizophrenia"
_ARCHIVES = {"healthy": ("norm.zip", 39), "schizophrenia": ("sch.zip", 45)}
_CHANNELS = (
    *("F7", "F3", "F4", "F8", "T3", "C3", "Cz", "C4"),
    *("T4", "T5", "P3", "Pz", "P4", "T6", "O1", "O2"),
)
_N_TIMES = 7680
_SFREQ = 128.0


@mne.verbose
def load_schizophrenia(
    *, path: FileName | None = None, verbose: Verbose = None
) -> dict[str, dict[str, mne.io.RawArray]]:
    """Load a minute of resting EEG from each of 84 adolescents.

    Parameters
    ----------
    path : path-like | None
        The data folder. ``None`` is MNE's setting ``MNE_DATASETS_MSX_PATH``, else
        ``MNE_DATA``, else ``~/mne_data``. Missing files are downloaded into it.
    verbose : bool | str | int | None
        MNE's log level during this call.

    Returns
    -------
    recordings : dict
        ``{"healthy": {name: raw}, "schizophrenia": {name: raw}}``: 39 healthy
        subjects and 45 with symptoms of schizophrenia, sorted by name, each as from
        :func:`read_eea`. A name does not tell the group.

    Notes
    -----
    The data are by Borisov, Kaplan, Gorbachevskaya and Kozlova (2005),
    https://doi.org/10.1007/s10747-005-0042-z, and the diagnoses are those of the
    National Mental Health Research Center. Cite that paper if you use them.

    The values are documented as µV and are read as such, but they are about ten
    times larger than EEG usually is. Maps and labels do not depend on the scale.

    No hash of the archives is pinned. Their content is checked instead: the number
    of files, and 122,880 finite numbers in each.
    """
    groups = {}
    for group, (name, count) in _ARCHIVES.items():
        read = partial(_read_archive, count=count)
        archive = fetch(_URL + name, data_folder(path) / _FOLDER / name, check=read)
        try:
            found = read(archive)
        except ValueError as error:
            raise ValueError(
                f"Cannot read {archive}: {error}. Delete it to download it again, or "
                f"replace it by hand with {_URL + name}."
            ) from error
        groups[group] = {subject: _as_raw(data) for subject, data in found.items()}
    return groups


def read_eea(fname: FileName) -> mne.io.RawArray:
    """Read one recording in the text format of :func:`load_schizophrenia`.

    Parameters
    ----------
    fname : path-like
        An ``.eea`` file: one column of µV, with 7,680 samples of each of F7, F3, F4,
        F8, T3, C3, Cz, C4, T4, T5, P3, Pz, P4, T6, O1 and O2 in turn. Any line
        ends, a byte-order mark, decimal commas and blank lines are accepted.

    Returns
    -------
    raw : mne.io.RawArray
        16 channels at 128 Hz, in volts, with standard positions.

    Notes
    -----
    The format is that of the data of Borisov, Kaplan, Gorbachevskaya and Kozlova
    (2005), https://doi.org/10.1007/s10747-005-0042-z.
    """
    with reading(fname) as path:
        return _as_raw(_parse(path.read_bytes(), path.name))


def _parse(content: bytes, name: str) -> FloatArray:
    values = parse_numbers(decode(content, name))
    expected = len(_CHANNELS) * _N_TIMES
    if values.shape[1] != 1:
        raise ValueError(f"it has {values.shape[1]} columns, but an .eea file has one")
    if len(values) != expected:
        cause = "is cut short" if len(values) < expected else "is too long"
        raise ValueError(
            f"it {cause}, with {len(values):,} numbers where {len(_CHANNELS)} channels "
            f"of {_N_TIMES:,} samples make {expected:,}"
        )
    return values.reshape(len(_CHANNELS), _N_TIMES) * 1e-6


def _members(archive: ZipFile) -> Iterator[tuple[str, str]]:
    """Yield each subject and its file, in any folder, without macOS's shadow files."""
    for member in archive.namelist():
        path = PurePosixPath(member.replace("\\", "/"))
        if path.suffix.lower() == ".eea" and not path.name.startswith("."):
            yield path.stem, member


def _read_archive(path: Path, count: int) -> dict[str, FloatArray]:
    found = {}
    try:
        with ZipFile(path) as archive:
            members = sorted(dict(_members(archive)).items())
            if len(members) != count:
                raise ValueError(f"it holds {len(members)} .eea files, not {count}")
            for subject, member in progress(members, "Loading"):
                try:
                    found[subject] = _parse(archive.read(member), member)
                except ValueError as error:
                    raise ValueError(f"{member} is damaged: {error}") from error
    except (BadZipFile, zlib.error, EOFError) as error:
        raise ValueError(f"it is not a whole zip archive ({error})") from error
    return found


@cache
def _info() -> mne.Info:
    info = mne.create_info(list(_CHANNELS), _SFREQ, "eeg")
    return info.set_montage(standard_montage(), verbose="error")


def _as_raw(data: FloatArray) -> mne.io.RawArray:
    return mne.io.RawArray(data, _info().copy(), verbose="error")
