"""The report on one recording."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
from matplotlib.figure import Figure

from .._data.quality import OF_MAPS, describe_artifacts
from .._microstates import Microstates
from .._segmentation import Segmentation
from .._support.html import summary_table
from .._support.versions import package_versions
from ..preprocessing import CleaningLog
from ..viz._group import MAX_LEVELS
from ..viz._parameters import in_display_units
from ._methods import describe_recording
from ._page import Page, html_table, list_versions, paragraph
from ._verdict import judge_recording, list_warnings, unique

_EXCERPT = 5.0  # seconds of a continuous recording to draw


def add_microstates(
    report: mne.Report,
    microstates: Microstates,
    segmentation: Segmentation | None = None,
    *,
    section: str = "Microstates",
    settings: Mapping[str, Any] | None = None,
    cleaning: CleaningLog | None = None,
    warnings: Sequence[str] | None = None,
) -> None:
    """Add one recording's verdict, maps, tables, figures and methods to a report.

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
        More facts to record beside the settings. The methods paragraph quotes the
        one named ``"Filter"``.
    cleaning : CleaningLog | None
        What :func:`mne_msx.preprocessing.clean` did to the recording, to be plotted
        and described in the methods paragraph.
    warnings : list of str | None
        More warnings to list, such as those of reading the file. The warnings of the
        fit and of the backfit are always listed.
    """
    microstates._check_fitted()
    page = Page(report, section)
    of_backfit = None if segmentation is None else segmentation._warnings
    # The fit named the states as they were before they were aligned or renamed.
    artifacts = describe_artifacts(microstates.names_, microstates._judge())
    heard = [
        artifacts if artifacts and text.startswith(OF_MAPS) else text
        for text in unique(warnings, microstates._warnings, of_backfit)
    ]
    verdict = judge_recording(microstates, len(heard), cleaning is not None)
    page.add_html(verdict, "Verdict")
    page.add_html(list_warnings(heard), "Warnings")
    if cleaning is not None:
        page.add_figure(cleaning.plot(show=False), "Cleaning")
    page.add_maps(microstates, "Maps")
    if segmentation is not None:
        _add_segmentation(page, segmentation)
    band = (settings or {}).get("Filter")
    methods = describe_recording(microstates, segmentation, cleaning, band)
    page.add_html(paragraph(methods), "Methods")
    facts = {
        **(settings or {}),
        **({} if cleaning is None else cleaning._facts()),
        **microstates._facts(),
        "Channel names": ", ".join(microstates.ch_names),
        "Clusterer": microstates.clusterer_,
        "Fitted samples": microstates.samples,
        "max_peaks": microstates.max_peaks,
        "Seed": microstates.rng,
        **({} if segmentation is None else segmentation.settings),
        "Versions": list_versions(package_versions()),
    }
    page.add_html(summary_table("Fit and backfit", facts), "Settings")


def _add_segmentation(page: Page, segmentation: Segmentation) -> None:
    table = in_display_units(segmentation.get_parameters(), segmentation._ch_type)
    page.add_html(html_table(table), "Parameters")
    n_conditions = len(set(segmentation.conditions or ()))
    by = "condition" if 1 < n_conditions <= MAX_LEVELS else None
    figure = segmentation.plot_parameters(by=by, show=False)
    page.add_figure(figure, "Parameters by state")
    page.add_figure(_plot_excerpt(segmentation), "States over time")
    page.add_figure(segmentation.plot_transitions(show=False), "Transitions")


def _plot_excerpt(segmentation: Segmentation) -> Figure:
    if segmentation.labels.ndim == 2:
        return segmentation.plot(show=False)
    start = segmentation.times[(segmentation.labels >= 0).argmax()]
    return segmentation.plot(start, start + _EXCERPT, show=False)
