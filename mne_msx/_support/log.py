"""Log lines, warnings and progress bars, all governed by MNE's log level."""

import inspect
import logging
import warnings
from collections.abc import Iterable, Sequence
from types import FrameType
from typing import Any

from tqdm import tqdm

# Taken by name, so that the maths can log without importing MNE.
logger = logging.getLogger("mne")


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn at the user's own line, unless the log level is above ``"warning"``."""
    if not logger.isEnabledFor(logging.WARNING):
        return
    frame, level = inspect.currentframe(), 1
    while frame and _is_ours(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _is_ours(frame: FrameType) -> bool:
    # MNE's decorators run in generated code, whose file name starts with "<dec".
    package = frame.f_globals.get("__name__", "").partition(".")[0]
    return package == "mne_msx" or frame.f_code.co_filename.startswith("<dec")


def progress(
    items: Iterable[Any] | None, description: str, total: int | None = None
) -> tqdm:
    """Wrap items in a progress bar that appears once the work has taken 2 s."""
    quiet = not logger.isEnabledFor(logging.INFO)
    return tqdm(items, description, total, leave=False, delay=2, disable=quiet)


def listing(names: Sequence[Any], limit: int = 20) -> str:
    """Join names for a message, cutting a long list short."""
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(map(str, names[:limit])) + more
