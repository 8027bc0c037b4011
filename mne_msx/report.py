"""Sections for an :class:`mne.Report`."""

from collections.abc import Mapping
from html import escape
from importlib.metadata import version
from typing import Any

import matplotlib.pyplot as plt
import mne
import pandas as pd
from matplotlib.figure import Figure

from ._html import summary_table
from ._microstates import Microstates
from ._positions import can_locate
from ._segmentation import Segmentation
from .viz._tables import in_display_units

__all__ = ["add_microstates"]

_TAGS = ("microstates",)
_EXCERPT = 5.0  # seconds of a continuous recording to draw


def add_microstates(
    report: mne.Report,
    microstates: Microstates,
    segmentation: Segmentation | None = None,
    *,
    section: str = "Microstates",
    settings: Mapping[str, Any] | None = None,
) -> None:
    """Add one recording's maps, tables, figures and settings to a report.

    Parameters
    ----------
    report : mne.Report
        The report to add to.
    microstates : Microstates
        The fitted maps.
    segmentation : Segmentation | None
        A recording that they labelled.
    section : str
        The title of the report's section.
    settings : dict | None
        More facts to record beside the settings, such as the filter.
    """
    microstates._check_fitted()
    where = {"section": escape(section), "tags": _TAGS}
    if can_locate(microstates.info):
        _add_figure(report, microstates.plot(show=False), "Maps", where)
    else:
        note = "<p>The channels have no positions. Set a montage to see the maps.</p>"
        report.add_html(note, "Maps", **where)
    if segmentation is not None:
        table = in_display_units(segmentation.get_parameters(), segmentation._ch_type)
        report.add_html(_html_table(table), "Parameters", **where)
        _add_figure(
            report,
            segmentation.plot_parameters(show=False),
            "Parameters by state",
            where,
        )
        _add_figure(report, _plot_excerpt(segmentation), "States over time", where)
        _add_figure(
            report, segmentation.plot_transitions(show=False), "Transitions", where
        )
    facts = {
        **(settings or {}),
        **microstates._facts(),
        "Channel names": ", ".join(microstates.ch_names),
        "Clusterer": microstates.clusterer_,
        "Fitted samples": microstates.samples,
        "max_peaks": microstates.max_peaks,
        "Seed": microstates.rng,
        **({} if segmentation is None else segmentation.settings),
        "Versions": _versions(),
    }
    report.add_html(summary_table("Fit and backfit", facts), "Settings", **where)


def _plot_excerpt(segmentation: Segmentation) -> Figure:
    if segmentation.labels.ndim == 2:
        return segmentation.plot(show=False)
    start = segmentation.times[(segmentation.labels >= 0).argmax()]
    return segmentation.plot(start, start + _EXCERPT, show=False)


def _add_figure(
    report: mne.Report, fig: Figure, title: str, where: dict[str, Any]
) -> None:
    report.add_figure(fig, title, image_format="png", **where)
    plt.close(fig)


def _html_table(table: pd.DataFrame) -> str:
    return table.reset_index().to_html(
        index=False,
        float_format="{:.2f}".format,
        border=0,
        justify="left",
        classes="table table-sm table-striped",
    )


def _versions() -> str:
    packages = ("mne-msx", "mne", "numpy", "scipy", "scikit-learn", "numba")
    return ", ".join(f"{package} {version(package)}" for package in packages)
