"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

_F = TypeVar("_F", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "fastmath": {"contract", "reassoc"}, "error_model": "numpy"}


def kernel(function: _F) -> _F:
    """Compile a function with Numba on first use, and cache it on disk.

    Kernels are serial and release the GIL. Numba's own thread pools are not safe
    in threads or forked workers, so the callers provide any parallelism.
    """
    try:
        return numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # neither the install nor the user's cache is writable
        return numba.njit(function, **_OPTIONS)
