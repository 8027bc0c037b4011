"""A folder of finished steps, each in a file that is named by its inputs' digest."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar

from .._support.seeds import as_seed
from .._support.types import FileName
from ..io._hdf5 import read_state, write_state

_T = TypeVar("_T")


def open_cache(cache: FileName) -> Path:
    """Make the folder, and check before any work is done that it takes files."""
    folder = Path(cache).expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"cache={str(cache)!r} is a file. Give a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    TemporaryFile(dir=folder).close()
    return folder


def load(path: Path, build: Callable[[dict[str, Any]], _T]) -> _T | None:
    """Read a step's result. One that is missing or damaged has to be done again."""
    with suppress(FileNotFoundError, ValueError):
        return read_state(path, "cache", build)
    return None


def store(path: Path, state: dict[str, Any]) -> None:
    """Write a step's result, whole or not at all."""
    write_state(path, "cache", state, overwrite=True)


def lasting_seed(folder: Path) -> int:
    """Draw a seed once for a folder, so that an unseeded run can resume."""
    seed = load(folder / "seed.h5", lambda state: int(state["seed"]))
    if seed is None:
        seed = as_seed(None)
        store(folder / "seed.h5", {"seed": seed})
    return seed
