"""Maps from linear decompositions: principal and independent components."""

import warnings
from numbers import Integral

import numpy as np
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from .._maths.maps import principal_axes
from .._support.checks import check_int, check_option, check_positive
from .._support.log import warn
from .._support.seeds import as_seed
from .._support.types import FloatArray, Seed
from ._base import MapClusterer
from ._lloyd import warn_unless_converged

_RANK_TOL = 1e-12  # of the largest variance; above the rounding of float32 samples


class _Decomposition(MapClusterer):
    """What PCA and ICA share: no polarity, and no more maps than the data's rank."""

    _keeps_polarity = False

    def _leading_axes(
        self, X: FloatArray, *, strict: bool = False
    ) -> tuple[FloatArray, FloatArray]:
        """Give the RMS along each of the first principal axes, and those axes."""
        power, axes = principal_axes(X)
        rank = int(np.sum(power > _RANK_TOL * power[0]))
        if rank < self.n_clusters:
            message = (
                f"{type(self).__name__} can find only {rank} maps, not "
                f"{self.n_clusters}, as these {X.shape[1]} channels have rank {rank}. "
                "Ask for fewer states, or use more channels or another method."
            )
            if strict:
                raise ValueError(message)
            warn(message, UserWarning)
        n_axes = min(rank, self.n_clusters)
        return np.sqrt(power[:n_axes] / len(X)), axes[:n_axes]

    def _require_count(self, X: FloatArray) -> None:
        if isinstance(self.n_clusters, Integral):
            self._leading_axes(X, strict=True)


class PCA(_Decomposition):
    """Principal components as maps.

    The maps are the leading eigenvectors of ``XᵀX``, with no mean removed. They are
    orthogonal, which microstates seldom are, so beyond the first they are contrasts
    between states more than states.

    Parameters
    ----------
    n_clusters : int
        The number of maps. If the data's rank is lower, ``fit`` warns and finds that
        many, and :func:`mne_msx.fit_microstates` refuses.
    ignore_polarity : bool
        Must be ``True``: an axis has no sign.

    Attributes
    ----------
    cluster_centers_ : array, shape (n_clusters, n_channels)
        The maps, of unit norm, by falling variance.
    labels_ : array of int, shape (n_samples,)
        The best map of each fitted sample.

    References
    ----------
    Skrandies (1989). Data reduction of multichannel fields: global field power and
    principal component analysis. Brain Topography 2, 73-80.
    """

    def __init__(self, n_clusters: int = 4, *, ignore_polarity: bool = True) -> None:
        self.n_clusters = n_clusters
        self.ignore_polarity = ignore_polarity

    def _fit_maps(self, X: FloatArray, rng: np.random.Generator) -> FloatArray:
        return self._leading_axes(X)[1]


class ICA(_Decomposition):
    """Independent components as maps.

    The samples are whitened in their first ``n_clusters`` principal axes, with no mean
    removed, and unmixed by :class:`sklearn.decomposition.FastICA`. The maps are the
    columns of the mixing matrix.

    Parameters
    ----------
    n_clusters : int
        The number of maps. If the data's rank is lower, ``fit`` warns and finds that
        many, and :func:`mne_msx.fit_microstates` refuses.
    fun : "sparse" | "logcosh" | "exp" | "cube"
        ``"sparse"`` minimises ``Σ log cosh`` of the sources: it seeks sources that are
        near zero most of the time, as states are. The others are FastICA's own, which
        seek any departure from the Gaussian. On GFP peaks they tend to find sums and
        differences of the states, and often do not converge.
    max_iter : int
        The most iterations of FastICA.
    tol : float
        The change of the unmixing matrix under which FastICA stops.
    ignore_polarity : bool
        Must be ``True``: a component has no sign.
    random_state : int | Generator | RandomState | None
        The seed.

    Attributes
    ----------
    cluster_centers_ : array, shape (n_clusters, n_channels)
        The maps, of unit norm.
    labels_ : array of int, shape (n_samples,)
        The best map of each fitted sample.
    n_iter_ : int
        The iterations of FastICA.

    References
    ----------
    Yuan, Zotev, Phillips, Drevets and Bodurka (2012). Spatiotemporal dynamics of the
    brain at rest. NeuroImage 60, 2062-2072.
    """

    def __init__(
        self,
        n_clusters: int = 4,
        *,
        fun: str = "sparse",
        max_iter: int = 10_000,
        tol: float = 1e-8,
        ignore_polarity: bool = True,
        random_state: Seed = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.fun = fun
        self.max_iter = max_iter
        self.tol = tol
        self.ignore_polarity = ignore_polarity
        self.random_state = random_state

    def _fit_maps(self, X: FloatArray, rng: np.random.Generator) -> FloatArray:
        check_option("fun", self.fun, ("sparse", "logcosh", "exp", "cube"))
        ica = FastICA(
            whiten=False,
            fun=_sparse_contrast if self.fun == "sparse" else self.fun,
            max_iter=check_int("max_iter", self.max_iter),
            tol=check_positive("tol", self.tol),
            random_state=as_seed(rng),
        )
        rms, axes = self._leading_axes(X)
        with warnings.catch_warnings():  # ours follows the log level
            # The filter reaches other threads too, so it matches this one text.
            warnings.filterwarnings("ignore", "FastICA did not", ConvergenceWarning)
            ica.fit(X @ (axes.T / rms))
        self.n_iter_ = int(ica.n_iter_)
        warn_unless_converged(self.n_iter_ < self.max_iter, "ICA", self.max_iter)
        return (ica.mixing_.T * rms) @ axes


def _sparse_contrast(sources: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the slope of log cosh, and its largest curvature in place of the mean.

    FastICA's step then minimises an upper bound of ``Σ log cosh``, so it can only
    descend. Newton's step heads for any stationary point, or circles between them.
    """
    return np.tanh(sources), np.ones(len(sources))
