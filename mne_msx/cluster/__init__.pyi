from ._aahc import AAHC, TAAHC
from ._canopy import DensityCanopy
from ._decomposition import ICA, PCA
from ._deep import DeepClustering
from ._imscand import IMSCAND
from ._kmeans import KMeans
from ._kmedoids import KMedoids
from ._modkmeans import ModKMeans
from ._spectral import Spectral

__all__ = [
    "AAHC",
    "ICA",
    "IMSCAND",
    "PCA",
    "TAAHC",
    "DeepClustering",
    "DensityCanopy",
    "KMeans",
    "KMedoids",
    "ModKMeans",
    "Spectral",
]
