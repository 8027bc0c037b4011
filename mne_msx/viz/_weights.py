"""Soft assignments over time."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure

from .._predicting import Assigner, weigh_samples
from .._recording import Recording
from ._labels import check_epoch, time_window
from ._style import despine, display_unit, finish, make_axes, state_colors, state_legend

_EXCERPT = 2.0  # seconds


def plot_weights(
    recording: Recording,
    weigher: Assigner,
    names: Sequence[str],
    limits: tuple[float | None, float | None],
    epoch: int,
    axes: Any,
    show: bool,
) -> Figure:
    """Plot a stretch of the GFP divided by the weights, above the weights alone."""
    times, (tmin, tmax) = recording.inst.times, limits
    if tmax is None:
        tmax = (times[0] if tmin is None else tmin) + _EXCERPT
    view = time_window(times, tmin, tmax)
    first = check_epoch(epoch, len(recording.good) // len(times)) * len(times)
    flat, scan = slice(first + view.start, first + view.stop), recording.scan()
    weights = np.nan_to_num(weigh_samples(recording, scan, weigher, flat).T)
    scale, unit = display_unit(mne.channel_type(recording.info, 0))
    gfp = scale * np.nan_to_num(scan.gfp[flat])
    fig, axes = make_axes(axes, 2, (9, 1.9), max_columns=1)
    for ax, values, label in zip(
        axes, (weights * gfp, weights), (f"GFP ({unit})", "Weight"), strict=True
    ):
        ax.stackplot(times[view], values, colors=state_colors(len(names)), lw=0)
        ax.set_ylabel(label)
        ax.margins(x=0)
        despine(ax)
    axes[1].set(xlabel="Time (s)", ylim=(0, 1))
    state_legend(axes[0], names)
    return finish(fig, show)
