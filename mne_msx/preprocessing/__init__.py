"""Steps before clustering: smoothing over the scalp, and finding the GFP peaks."""

from ._gfp_peaks import GFPPeaks, find_gfp_peaks
from ._spatial_filter import spatial_filter

__all__ = ["GFPPeaks", "find_gfp_peaks", "spatial_filter"]
