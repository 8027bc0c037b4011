"""Rhythms: non-negative PARAFAC of a recording's sliding spectra."""

from ._functions import fit_parafac, read_parafac, spectral_tensor
from ._model import Parafac

__all__ = ["Parafac", "fit_parafac", "read_parafac", "spectral_tensor"]
