"""The spectrum of a spectral clustering's graph."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ._style import despine, finish, make_axes, state_colors


def plot_eigengap(model: Any, *, axes: Any = None, show: bool = True) -> Figure:
    """Plot the lowest eigenvalues of the graph's Laplacian, and their widest gap.

    K well-separated states give K eigenvalues near zero, and then a jump. Eigenvalues
    that rise evenly mean that the samples form one continuous cloud.

    Parameters
    ----------
    model : Microstates | Spectral
        A model fitted with ``method="spectral"``, or its clusterer.
    axes : Axes | None
        The axes to draw in.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : Figure
        The figure.
    """
    spectral = getattr(model, "clusterer_", model)
    if not hasattr(spectral, "eigengap_count_"):
        raise ValueError(
            f"model={model!r} has no eigenvalues. Fit one with "
            "fit_microstates(inst, method='spectral')."
        )
    values, count = spectral.eigenvalues_, spectral.eigengap_count_
    index, used = np.arange(1, len(values) + 1), spectral.n_components_
    fig, (ax,) = make_axes(axes, 1, (5, 3.2))
    color, accent = state_colors(2)
    ax.plot(index, values, "o-", color=color, markerfacecolor="white", linewidth=1)
    ax.plot(index[:used], values[:used], "o", color=color, label="In the latent space")
    gap = slice(count - 1, count + 1)
    label = f"Widest gap, after {count}"
    ax.plot(index[gap], values[gap], color=accent, linewidth=4, zorder=1, label=label)
    ax.set(xlabel="Index", ylabel=f"Eigenvalue ({spectral.laplacian} Laplacian)")
    ax.xaxis.set_major_locator(MaxNLocator(15, integer=True))
    ax.legend(frameon=False, loc="lower right")
    despine(ax)
    return finish(fig, show)
