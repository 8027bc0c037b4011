"""Measures of maps and of clusterings, on samples × channels arrays.

The distance between two maps is ``1 - |r|``, or ``1 - r`` when polarity counts.
``r`` is Pearson's correlation over channels, so the reference does not matter. For
MEG, ``center=False`` keeps each map's mean, as the rest of the package does.
"""

from ._clusters import calinski_harabasz, davies_bouldin, krzanowski_lai
from ._fit import cross_validation, gev, gfp
from ._pairs import dunn, silhouette
from ._similarity import gmd, spatial_correlation, spearman_correlation

__all__ = [
    "calinski_harabasz",
    "cross_validation",
    "davies_bouldin",
    "dunn",
    "gev",
    "gfp",
    "gmd",
    "krzanowski_lai",
    "silhouette",
    "spatial_correlation",
    "spearman_correlation",
]
