"""The result of PARAFAC, and the algebra of its factors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._support.types import FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
    """A tensor as a weighted sum of outer products, from :func:`parafac`.

    Attributes
    ----------
    weights : array, shape (rank,)
        The components' norms, in the tensor's unit, from the largest down. A
        component that the data have no use for has weight 0.
    factors : list of array, each of shape (size, rank)
        One for each mode, with columns of unit norm. In an unconstrained fit, a
        column's value of largest magnitude is positive in every mode but the first.
    error : float
        The Frobenius norm of the residual over that of the tensor.
    """

    weights: FloatArray
    factors: list[FloatArray]
    error: float

    @property
    def rank(self) -> int:
        """The number of components."""
        return len(self.weights)

    def to_tensor(self) -> FloatArray:
        """Multiply the factors out.

        Returns
        -------
        X : array
            The model's approximation of the tensor.
        """
        first, *others = self.factors
        flat = (first * self.weights) @ khatri_rao([f.T for f in others], self.rank)
        return flat.reshape([len(factor) for factor in self.factors])

    def __repr__(self) -> str:
        shape = " × ".join(str(len(factor)) for factor in self.factors)
        return f"<Decomposition | rank {self.rank} of {shape}, error {self.error:.4g}>"


def khatri_rao(rows: Sequence[FloatArray], rank: int) -> FloatArray:
    """Give each component's flattened outer product, from components × size arrays."""
    product = rows[0] if len(rows) else np.ones((rank, 1))
    for factor in rows[1:]:
        product = np.einsum("ki,kj->kij", product, factor).reshape(rank, -1)
    return product


def standardize(
    rows: Sequence[FloatArray], scale: float, error: float
) -> Decomposition:
    """Fix the order, scale and signs of factors given as components × size."""
    norms = [np.linalg.norm(factor, axis=1) for factor in rows]
    weights = np.prod(norms, axis=0)
    alive = weights > 0
    units = [np.full(factor.shape, factor.shape[1] ** -0.5) for factor in rows]
    for unit, factor, norm in zip(units, rows, norms, strict=True):
        unit[alive] = factor[alive] / norm[alive, None]
    for unit in units[1:]:
        flip = -unit.min(axis=1) > unit.max(axis=1)
        unit[flip] *= -1
        units[0][flip] *= -1
    order = np.argsort(-weights, kind="stable")
    factors = [np.ascontiguousarray(unit[order].T) for unit in units]
    return Decomposition(scale * weights[order], factors, error)


def multiply_modes(X: FloatArray, matrices: Sequence[FloatArray]) -> FloatArray:
    """Multiply each mode of a tensor by a matrix of shape (new size, size)."""
    for matrix in matrices:  # each product moves its mode from the front to the back
        X = X.reshape(matrix.shape[1], -1).T @ matrix.T.astype(X.dtype)
    return X.reshape([len(matrix) for matrix in matrices])


def unfold(X: FloatArray, mode: int) -> FloatArray:
    """Lay a tensor out as a matrix with one mode along its rows."""
    return np.moveaxis(X, mode, 0).reshape(X.shape[mode], -1)
