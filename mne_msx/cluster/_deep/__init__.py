"""Deep clustering. Only ``_network`` and the modules that use it import PyTorch."""

from ._estimator import DeepClustering

__all__ = ["DeepClustering"]
