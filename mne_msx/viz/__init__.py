"""Diagnostic figures of the array-level results, which have no ``plot`` method."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
