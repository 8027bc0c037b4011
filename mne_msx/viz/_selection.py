"""Criteria for the number of states, and several sets of maps side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._data.positions import locate
from .._maths.maps import match_maps
from .._support.types import FloatArray
from ..cluster._sweep import CRITERIA, LEVELS
from ._maps import draw_maps, title_states
from ._style import despine, display_unit, finish, literal, make_axes


def plot_criteria(
    scores: pd.DataFrame,
    best: Mapping[str, int],
    consensus: int,
    ch_type: str,
    axes: Any,
    show: bool,
) -> Figure:
    """Plot each criterion's curve, with its vote and the consensus."""
    scale, unit = display_unit(ch_type)
    squared = f"({unit})²" if "/" in unit else f"{unit}²"
    panels = {
        "gev_knee": (100, "GEV (%)", "knee"),
        "silhouette": (1, "Silhouette", "highest"),
        "davies_bouldin": (1, "Davies-Bouldin", "lowest"),
        "calinski_harabasz": (1, "Calinski-Harabasz", "highest"),
        "dunn": (1, "Dunn", "highest"),
        "cross_validation": (scale**2, f"Cross-validation ({squared})", "lowest"),
        "krzanowski_lai": (1, "Krzanowski-Lai", "highest"),
        "core_consistency": (1, "Core consistency (%)", "before the fall"),
        "stability": (1, "Stability (r)", "before the fall"),
    }
    own_figure = axes is None
    fig, axes = make_axes(axes, len(panels), (2.9, 2.2), max_columns=3)
    for ax, (name, (factor, label, rule)) in zip(axes, panels.items(), strict=True):
        curve = factor * scores[CRITERIA[name]]
        if name == "core_consistency":  # it falls without bound
            curve = curve.clip(lower=0)
        ax.axvline(consensus, color="0.87", lw=8, label=f"Consensus: {consensus}")
        ax.plot(curve, ".-", color="0.2")
        if name in LEVELS:
            ax.axhline(LEVELS[name], color="0.5", ls=":")
        vote = [best[name]] if name in best else []
        ax.plot(vote, curve.loc[vote], "ko", mfc="none", ms=11, mew=1.5, label="Vote")
        ax.set_title(f"{rule.capitalize()}: {best.get(name, 'none')}", size="medium")
        ax.set(xlabel="Number of states", ylabel=label)
        ax.set_xlim(scores.index[0] - 0.5, scores.index[-1] + 0.5)
        ax.margins(y=0.1)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        despine(ax)
    if own_figure:
        keys = axes[0].get_legend_handles_labels()
        fig.legend(*keys, loc="outside upper center", ncols=2, frameon=False)
    return finish(fig, show)


def plot_map_rows(
    rows: Mapping[str, FloatArray],
    reference: FloatArray,
    info: mne.Info,
    names: Sequence[str],
    ignore_polarity: bool,
    axes: Any,
    show: bool,
) -> Figure:
    """Plot each labelled set of maps in a row, under its match in the reference."""
    info, located = locate(info, "Plotting maps")
    n_columns = len(reference)
    size = (1.15 + 1.0 / n_columns, 1.1 + 0.4 / len(rows))
    fig, axes = make_axes(axes, len(rows) * n_columns, size, max_columns=n_columns)
    grid = np.reshape(axes, (len(rows), n_columns))
    for row, (label, maps) in zip(grid, rows.items(), strict=True):
        own, columns, _ = match_maps(maps, reference, ignore_polarity)
        draw_maps(maps[own][:, located], info, row[columns])
        for ax in np.delete(row, columns):
            ax.set(frame_on=False, xticks=[], yticks=[])
        row[0].set_ylabel(literal(label), rotation=0, ha="right", va="center")
    title_states(grid[0], names)
    return finish(fig, show)
