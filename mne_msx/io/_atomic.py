"""Writing a file whole or not at all, and finding one to read."""

import errno
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._typing import FileName


@contextmanager
def atomic_write(fname: FileName, overwrite: bool) -> Iterator[Path]:
    """Yield a temporary path that takes the file's place if the block succeeds."""
    path = Path(fname).expanduser().resolve()
    if path.is_dir():
        raise IsADirectoryError(f"{fname} is a folder. Give the name of a file.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{fname} exists. Pass overwrite=True to replace it.")
    if not path.parent.is_dir():
        raise FileNotFoundError(
            f"Cannot write {fname}: the folder {path.parent} does not exist. Create it."
        )
    temporary = path.with_name(f".{uuid.uuid4().hex}{path.suffix[:16]}")
    try:
        try:
            temporary.touch()
        except OSError as error:
            raise OSError(
                error.errno or errno.EIO, error.strerror, str(fname)
            ) from None
        yield temporary
        temporary.replace(path)
    finally:
        if temporary.exists():
            temporary.unlink()


def existing_file(fname: FileName) -> Path:
    """Require a file that exists."""
    path = Path(fname).expanduser()
    if not path.is_file():
        cause = "is a folder" if path.is_dir() else "does not exist"
        raise FileNotFoundError(f"{fname} {cause}. Give the path of a file.")
    return path
