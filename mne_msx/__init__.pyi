from . import cluster, report, simulation
from ._api import fit_microstates, read_microstates
from ._microstates import Microstates
from ._segmentation import Segmentation, read_segmentation

__version__: str

__all__ = [
    "Microstates",
    "Segmentation",
    "cluster",
    "fit_microstates",
    "read_microstates",
    "read_segmentation",
    "report",
    "simulation",
]
