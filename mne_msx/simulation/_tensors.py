"""Tensors that depart from a known PARAFAC model in a controlled way."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .._parafac import spectral_tensor
from .._support.checks import check_int, check_number
from .._support.seeds import accept_random_state, as_generator
from .._support.types import FloatArray, Seed
from ..tensor._decomposition import Decomposition, multiply_modes
from ..tensor._parafac import parafac
from ._rhythms import simulate_rhythms


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedTensor:
    """A simulated tensor and its truth, from :func:`simulate_tensor`.

    Attributes
    ----------
    X : array
        The tensor; windows × channels × frequencies unless a model was given.
    weights : array, shape (rank,)
        The true components' norms.
    factors : list of array, each of shape (size, rank)
        The true factors, with columns of unit norm.
    """

    X: FloatArray
    weights: FloatArray
    factors: list[FloatArray]

    @property
    def rank(self) -> int:
        """The true number of components."""
        return len(self.weights)

    def __repr__(self) -> str:
        shape = " × ".join(map(str, self.X.shape))
        return f"<SimulatedTensor | rank {self.rank}, {shape}>"


@accept_random_state
def simulate_tensor(
    model: int | Decomposition = 4,
    *,
    deviation: float = 0.045,
    noise_level: float = 0.005,
    clip: bool = True,
    rng: Seed = None,
) -> SimulatedTensor:
    """Simulate the Type III tensors of Rošťáková and Rosipal (2022).

    ``X = X0 + Y + E``, where ``X0`` follows a PARAFAC model, ``Y`` mixes the same
    factors through a full core of uniform random numbers, and ``E`` is white noise.

    Parameters
    ----------
    model : int | Decomposition
        The model of ``X0``. A number, up to 6, takes that of a fixed, noise-free minute
        of that many rhythms from :func:`simulate_rhythms`.
    deviation, noise_level : float
        The sums of squares of ``Y`` and of ``E``, over that of ``X0``. The paper has
        (0.045, 0.005), (0.005, 0.045), (0.9, 0.1) and (0.1, 0.9).
    clip : bool
        Set negative values to zero, as in a spectral tensor. That adds a constant
        floor to noisy data. The paper does not clip; to decompose such a tensor, pass
        ``allow_negative=True``.
    rng : int | Generator | RandomState | None
        The seed of ``Y`` and ``E``, also accepted as ``random_state``.

    Returns
    -------
    simulated : SimulatedTensor
        The tensor with its true weights and factors.

    Notes
    -----
    The paper prints the coefficients of ``Y`` and ``E`` without a square root. They
    have one here, as only then are the departures its 5% and 100% in any unit.
    """
    check_number("deviation", deviation)
    check_number("noise_level", noise_level)
    generator = as_generator(rng)
    if not isinstance(model, Decomposition):
        model = _rhythm_model(check_int("model", model))
    X = model.to_tensor()
    norm = np.linalg.norm(X)
    mixed = multiply_modes(generator.random((model.rank,) * X.ndim), model.factors)
    noise = generator.standard_normal(X.shape)
    for share, term in ((deviation, mixed), (noise_level, noise)):
        X += np.sqrt(share) * norm / np.linalg.norm(term) * term
    factors = [factor.copy() for factor in model.factors]
    return SimulatedTensor(
        np.maximum(X, 0) if clip else X, model.weights.copy(), factors
    )


@cache
def _rhythm_model(n_rhythms: int) -> Decomposition:
    raw = simulate_rhythms(n_rhythms, noise_level=0, rng=0).raw
    return parafac(
        spectral_tensor(raw, verbose="error")[0], n_rhythms, n_init=10, rng=0
    )
