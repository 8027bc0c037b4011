"""Scalp maps."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._data.names import is_eeg
from .._data.positions import coordinates, fit_sphere, locate
from .._support.types import FloatArray
from ._style import finish, literal, make_axes, state_colors


def draw_maps(
    maps: FloatArray, info: mne.Info, axes: Sequence[Axes], **options: Any
) -> list[Any]:
    """Draw a map in each of the axes and give the images. Options go to MNE."""
    info, located = locate(info, "Plotting maps")
    if is_eeg(info):
        center, radius = fit_sphere(coordinates(info))
        # MNE's outline is the sphere's equator, and the 10-20 ring lies close to it.
        options = {"sphere": (*center, radius), **options}
    options = {"res": 128, **options}
    with mne.use_log_level("error"):
        return [
            mne.viz.plot_topomap(values[located], info, axes=ax, show=False, **options)[
                0
            ]
            for values, ax in zip(maps, axes, strict=True)
        ]


def title_states(axes: Sequence[Axes], names: Sequence[str]) -> None:
    """Title each of the axes with its state's name, framed in the state's colour."""
    for ax, name, color in zip(axes, names, state_colors(len(names)), strict=True):
        frame = {"boxstyle": "round,pad=0.25", "fc": "white", "ec": color, "lw": 2.5}
        ax.set_title(literal(name), fontweight="bold", bbox=frame, pad=9)


def mark_artifacts(axes: Sequence[Axes], notes: Sequence[str]) -> None:
    """Write its note across the foot of each map that is an artefact."""
    frame = {"boxstyle": "round,pad=0.2", "fc": "black", "ec": "none", "alpha": 0.8}
    for ax, note in zip(axes, notes, strict=True):
        if note:
            text = literal(fill(f"Artefact: {note}", 20))
            ax.text(
                0.5,
                0.02,
                text,
                transform=ax.transAxes,
                ha="center",
                va="bottom",
                color="white",
                fontsize="small",
                bbox=frame,
                zorder=10,
                in_layout=False,
            )


def plot_maps(
    maps: FloatArray,
    info: mne.Info,
    names: Sequence[str],
    gev: FloatArray | None,
    notes: Sequence[str],
    axes: Any,
    show: bool,
    **options: Any,
) -> Figure:
    """Plot the states' maps with their names, and their GEV where it is known."""
    with mne.use_log_level("error"):
        locate(info, "Plotting maps")  # fail before a figure is opened
    fig, axes = make_axes(axes, len(maps), (1.7, 2.4))
    draw_maps(maps, info, axes, **options)
    title_states(axes, names)
    mark_artifacts(axes, notes)
    if gev is not None and np.isfinite(gev).all():
        for ax, share in zip(axes, gev, strict=True):
            ax.set_xlabel(f"GEV {share:.1%}")
    return finish(fig, show)
