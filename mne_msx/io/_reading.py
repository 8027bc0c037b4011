"""Errors that name the file which could not be read."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._typing import FileName
from ._atomic import existing_file


@contextmanager
def reading(fname: FileName) -> Iterator[Path]:
    """Yield a file's path, and put its name before any ``ValueError`` of the block."""
    path = existing_file(fname)
    try:
        yield path
    except ValueError as error:
        raise ValueError(f"Cannot read {fname}: {str(error).rstrip('.')}.") from error


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Report whatever a binary parser raises as damage to a file of some kind."""
    try:
        yield
    except (PermissionError, MemoryError):
        raise
    except Exception as error:  # damage can surface as nearly any exception
        raise ValueError(
            f"it is damaged, or not a {kind} file ({type(error).__name__}: {error}). "
            "Restore it from a copy, or save it again"
        ) from error
