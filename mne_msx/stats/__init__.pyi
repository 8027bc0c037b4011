from ._parameters import compare_parameters
from ._tanova import tanova
from ._timing import compare_timing, get_timing, plot_timing

__all__ = [
    "compare_parameters",
    "compare_timing",
    "get_timing",
    "plot_timing",
    "tanova",
]
