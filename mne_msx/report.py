"""Sections for an :class:`mne.Report`."""

from collections.abc import Mapping
from html import escape
from typing import Any

import matplotlib.pyplot as plt
import mne
import pandas as pd
from matplotlib.figure import Figure

from ._data.positions import can_locate
from ._microstates import Microstates
from ._segmentation import Segmentation
from ._support.html import summary_table
from .group import Group
from .group._wording import describe, package_versions
from .viz._group import MAX_LEVELS, plot_quality
from .viz._parameters import in_display_units, plot_transitions

__all__ = ["add_group", "add_microstates"]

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
    _add_maps(report, microstates, "Maps", where)
    if segmentation is not None:
        table = in_display_units(segmentation.get_parameters(), segmentation._ch_type)
        report.add_html(_html_table(table), "Parameters", **where)
        n_conditions = len(set(segmentation.conditions or ()))
        by = "condition" if 1 < n_conditions <= MAX_LEVELS else None
        _add_figure(
            report,
            segmentation.plot_parameters(by=by, show=False),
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
        "Versions": _versions(package_versions()),
    }
    report.add_html(summary_table("Fit and backfit", facts), "Settings", **where)


def add_group(
    report: mne.Report,
    group: Group,
    *,
    by: str | None = None,
    section: str = "Group microstates",
    settings: Mapping[str, Any] | None = None,
) -> None:
    """Add a study's maps, tables, outliers, failures and methods to a report.

    Parameters
    ----------
    report : mne.Report
        The report to add to.
    group : Group
        The study.
    by : str | None
        Split the parameters by this column of ``group.metadata``, or by
        ``"condition"``.
    section : str
        The title of the report's section.
    settings : dict | None
        More facts to record beside the settings. The methods paragraph quotes the
        one named ``"Filter"``.
    """
    where = {"section": escape(section), "tags": _TAGS}
    mean, sd = (
        in_display_units(group._summarise(by, statistic), group._ch_type)
        for statistic in ("mean", "std")
    )
    boxes = group.plot_parameters(by=by, show=False)  # may refuse by: add nothing yet
    report.add_html(summary_table("Study", group._facts()), "Summary", **where)
    if _add_maps(report, group.microstates, "Group maps", where):
        figure = group.plot_individual(show=False)
        _add_figure(report, figure, "Individual maps", where)
    cells = mean.map("{:.2f}".format) + sd.map(" ± {:.2f}".format).mask(sd.isna(), "")
    note = "<p>Mean ± standard deviation across recordings.</p>"
    report.add_html(note + _html_table(cells), "Parameters", **where)
    _add_figure(report, boxes, "Parameters by state", where)
    if group.microstates.n_states_ > 1:
        _add_figure(report, _plot_mean_transitions(group), "Mean transitions", where)
    quality = group._quality()
    _add_figure(report, plot_quality(quality), "Fit to the group's maps", where)
    quality = _readable(quality)
    causes = {name: [cause] for name, cause in group.failed.items()}
    paragraph = describe(group, (settings or {}).get("Filter"))
    facts = {**(settings or {}), **_group_settings(group)}
    for title, html in {
        "Outliers": _outliers(quality.loc[group.find_outliers()]),
        "Failures": _messages(causes, "Cause", "No recording failed."),
        "Warnings": _messages(group.warnings, "Warning", "None."),
        "Recordings": _html_table(quality),
        "Methods": f"<p>{escape(paragraph)}</p>",
        "Settings": summary_table("Fit and backfit", facts),
    }.items():
        report.add_html(html, title, **where)


def _plot_mean_transitions(group: Group) -> Figure:
    tables = [group.get_segmentation(name).get_transitions() for name in group.subjects]
    return plot_transitions(sum(tables) / len(tables), "probability", None, False)


def _readable(quality: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "GEV, own maps (%)": 100 * quality["individual_gev"],
        "GEV, group maps (%)": 100 * quality["group_gev"],
        "Mean map r": quality["map_corr"],
        "Least map r": quality["min_map_corr"],
        "Misfit (z)": quality["misfit"],
        "Labelled (s)": quality["labelled"],
        "Interpolated": quality["interpolated"],
    }
    return pd.DataFrame(columns).set_index(quality["subject"])


def _outliers(rows: pd.DataFrame) -> str:
    if rows.empty:
        return "<p>No recording's maps stand apart from the others'.</p>"
    return (
        "<p>These recordings' own maps fit the group's poorly. "
        "They are still in the maps and tables: check their channels and artefacts.</p>"
    ) + _html_table(rows)


def _messages(messages: Mapping[Any, list[str]], title: str, otherwise: str) -> str:
    names: dict[str, list[str]] = {}
    for name, texts in messages.items():
        for text in texts:
            names.setdefault(text, []).append(str(name))
    if not names:
        return f"<p>{otherwise}</p>"
    index = pd.Index([", ".join(each) for each in names.values()], name="subject")
    return _html_table(pd.DataFrame({title: list(names)}, index))


def _group_settings(group: Group) -> dict[str, Any]:
    settings = dict(group.settings)
    predict, versions = settings.pop("predict_params"), settings.pop("versions")
    return {
        "Channel names": ", ".join(group.microstates.ch_names),
        **settings,
        **{f"predict: {name}": value for name, value in predict.items()},
        "Versions": _versions(versions),
    }


def _add_maps(
    report: mne.Report, microstates: Microstates, title: str, where: dict[str, Any]
) -> bool:
    """Add the maps or say why they cannot be drawn, and tell which it was."""
    if located := can_locate(microstates.info):
        _add_figure(report, microstates.plot(show=False), title, where)
    else:
        note = "<p>The channels have no positions. Set a montage to see the maps.</p>"
        report.add_html(note, title, **where)
    return located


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


def _versions(versions: Mapping[str, str]) -> str:
    return ", ".join(f"{package} {number}" for package, number in versions.items())
