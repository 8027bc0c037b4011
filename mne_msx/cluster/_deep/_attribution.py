"""Which channels a network's confidence in a cluster rests on."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ..._support.types import FloatArray, IntArray
from ._images import average_at_channels
from ._network import Network


def attribute(
    network: Network, X: FloatArray, cluster: int, n_steps: int
) -> tuple[FloatArray, FloatArray]:
    """Give the mean integrated gradients, and the mean class activation up to 1."""
    gradients = integrated_gradients(network, X, cluster, n_steps).mean(axis=0)
    activation = class_activation(network, X, cluster).mean(axis=0)
    return gradients, activation / (activation.max() or 1)


def integrated_gradients(
    network: Network, X: FloatArray, cluster: int, n_steps: int
) -> FloatArray:
    """Share each sample's confidence, above that in a flat map, among the channels."""
    nodes, weights = np.polynomial.legendre.leggauss(n_steps)

    def of_batch(inputs: Tensor) -> Tensor:
        total = torch.zeros_like(inputs)
        for node, weight in zip(nodes.tolist(), weights.tolist(), strict=True):
            with torch.enable_grad():
                point = ((node + 1) / 2 * inputs).requires_grad_()
                confidence = network.assign(network.encode(point))[:, cluster].sum()
            total += weight / 2 * torch.autograd.grad(confidence, point)[0]
        return inputs * total

    return network.in_batches(of_batch, X)


def class_activation(network: Network, X: FloatArray, cluster: int) -> FloatArray:
    """Give each sample's class activation map, as its values at the channels.

    Activations are weighted by their own gradients. Grad-CAM's mean gradient of a
    whole filter would lose the place, on which the dense layer relies.
    """

    def of_batch(inputs: Tensor) -> Tensor:
        activations = network.convolve(network.draw(inputs)).requires_grad_()
        with torch.enable_grad():
            confidence = network.assign(network.narrow(activations))[:, cluster].sum()
        gradients = torch.autograd.grad(confidence, activations)[0]
        coarse = (activations * gradients).sum(1, keepdim=True).relu()
        return functional.interpolate(coarse, network.size, mode="bilinear")

    return average_at_channels(network.in_batches(of_batch, X), network.matrix)


def masked_confidence(
    network: Network, X: FloatArray, cluster: int, masked: IntArray, center: bool
) -> float:
    """Give the mean confidence with some channels set to zero.

    With ``center``, the others are average-referenced among themselves first, so
    that they keep no trace of the masked ones.
    """
    kept = np.ones(X.shape[1], bool)
    kept[masked] = False
    if center:
        X = X - X[:, kept].mean(axis=1, keepdims=True)
    return float(network.assignments(X * kept)[:, cluster].mean())
