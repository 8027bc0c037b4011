"""The report on a study."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import pandas as pd
from matplotlib.figure import Figure

from .._support.html import summary_table
from ..group import Group
from ..viz._group import plot_quality
from ..viz._parameters import in_display_units, plot_transitions
from ._methods import describe_study
from ._page import Page, html_table, list_versions, paragraph
from ._verdict import judge_study, list_warnings, unique


def add_group(
    report: mne.Report,
    group: Group,
    *,
    by: str | None = None,
    section: str = "Group microstates",
    settings: Mapping[str, Any] | None = None,
    warnings: Sequence[str] | None = None,
) -> None:
    """Add a study's verdict, maps, tables, outliers and methods to a report.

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
    warnings : list of str | None
        More warnings to list. Those of :func:`mne_msx.fit_group` are always listed.
    """
    page = Page(report, section)
    mean, sd = (
        in_display_units(group._summarise(by, statistic), group._ch_type)
        for statistic in ("mean", "std")
    )
    boxes = group.plot_parameters(by=by, show=False)  # may refuse by: add nothing yet
    _add_opening(page, group, warnings)
    page.add_html(summary_table("Study", group._facts()), "Summary")
    if page.add_maps(group.microstates, "Group maps"):
        page.add_figure(group.plot_individual(show=False), "Individual maps")
    cells = mean.map("{:.2f}".format) + sd.map(" ± {:.2f}".format).mask(sd.isna(), "")
    note = paragraph("Mean ± standard deviation across recordings.")
    page.add_html(note + html_table(cells), "Parameters")
    page.add_figure(boxes, "Parameters by state")
    if group.microstates.n_states_ > 1:
        page.add_figure(_plot_mean_transitions(group), "Mean transitions")
    quality = group._quality()
    page.add_figure(plot_quality(quality), "Fit to the group's maps")
    quality = _readable(quality)
    causes = {name: [cause] for name, cause in group.failed.items()}
    methods = describe_study(group, (settings or {}).get("Filter"))
    facts = {**(settings or {}), **_settings(group)}
    for title, html in {
        "Outliers": _outliers(quality.loc[group.find_outliers()]),
        "Failures": _messages(causes, "Cause") or paragraph("No recording failed."),
        "Recordings": html_table(quality),
        "Methods": paragraph(methods),
        "Settings": summary_table("Fit and backfit", facts),
    }.items():
        page.add_html(html, title)


def _add_opening(page: Page, group: Group, more: Sequence[str] | None) -> None:
    """Add the verdict, the study's warnings, and those of each recording."""
    own = unique(*group.warnings.values())
    # The run repeats each recording's warnings after its name; the table has those.
    general = [
        text
        for text in unique(more, group._warnings)
        if not any(text.endswith(each) for each in own)
    ]
    page.add_html(judge_study(group, len(general) + len(own)), "Verdict")
    listed = list_warnings(general) if general or not own else ""
    page.add_html(listed + _messages(group.warnings, "Warning"), "Warnings")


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
        "Artefact maps": quality["artifact"],
        "Electrodes at fault": quality["channel"],
        "Interpolated": quality["interpolated"],
    }
    if "n_removed" in quality:
        columns["Eye patterns removed"] = quality["n_removed"]
        columns["Lost in cleaning (s)"] = quality["seconds_lost"]
    return pd.DataFrame(columns).set_index(quality["subject"])


def _outliers(rows: pd.DataFrame) -> str:
    if rows.empty:
        return "<p>No recording's maps stand apart from the others'.</p>"
    return (
        "<p>These recordings' own maps fit the group's poorly. "
        "They are still in the maps and tables: check their channels and artefacts.</p>"
    ) + html_table(rows)


def _messages(messages: Mapping[Any, list[str]], title: str) -> str:
    """Tabulate each text once, beside the subjects that it concerns."""
    names: dict[str, list[str]] = {}
    for name, texts in messages.items():
        for text in texts:
            names.setdefault(text, []).append(str(name))
    if not names:
        return ""
    index = pd.Index([", ".join(each) for each in names.values()], name="subject")
    return html_table(pd.DataFrame({title: list(names)}, index))


def _settings(group: Group) -> dict[str, Any]:
    settings = dict(group.settings)
    predict, versions = settings.pop("predict_params"), settings.pop("versions")
    return {
        "Channel names": ", ".join(group.microstates.ch_names),
        **settings,
        **{f"predict: {name}": value for name, value in predict.items()},
        "Versions": list_versions(versions),
    }
