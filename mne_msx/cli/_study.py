"""Analysing several recordings as a study."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._log import listing
from ..group import Group, fit_group
from ..group._sources import name_files
from ..io._recordings import find_recordings, first_part, is_folder
from ..report import add_group
from ..viz._tables import in_display_units
from ._output import show_results, write_results
from ._participants import choose_column, describe_files, read_groups
from ._prepare import Preparation
from ._steps import align, predict_options


def run_study(preparation: Preparation, options: Namespace) -> None:
    """Fit the group, and write its tables and its report."""
    files = _gather(options.files)
    metadata, key = describe_files(files), None
    if options.groups is not None:
        groups, key = read_groups(options.groups, files)
        metadata = groups.join(metadata.drop(columns=list(groups), errors="ignore"))
        metadata = metadata.rename(columns={"subject": "subject_metadata"})
        key = "subject_metadata" if key == "subject" else key
    by = choose_column(metadata, options.by, key)
    group = fit_group(
        files,
        options.n_states,
        method=options.method,
        combine=options.combine or "permuted",
        preprocess=preparation,
        metadata=metadata if len(metadata.columns) else None,
        picks=options.picks,
        predict_params=predict_options(options),
        on_error=options.on_error or "skip",
        cache=options.cache,
        rng=options.seed,
        n_jobs=options.jobs,
        verbose="info" if sys.stderr.isatty() else None,  # for the progress bars
    )
    facts = {"Recordings": f"{len(group.subjects)} of {len(files)} analysed"}
    if options.groups is not None:
        facts["Groups"] = f"{options.groups}" + (f", by {by}" if by else "")
    if preparation.exclude:
        facts["Left out, excluded"] = listing(preparation.exclude, 40)
    facts |= {"Filter": preparation.filter, "Template": align(group.microstates)}

    results = _tables(group, files)
    report = mne.Report(title="Microstates of a study")
    add_group(report, group, by=by, settings=facts)
    results |= {"microstates.h5": group.microstates, "group.h5": group}
    results["report.html"] = report
    write_results(options.out, results)
    for title, names in [("Failed", group.failed), ("Outliers", group.find_outliers())]:
        facts[title] = listing(list(names)) or "none"
    means = in_display_units(group._summarise(by, "mean"), group._ch_type)
    show_results(facts, group, means, options.out, results)


def _gather(given: list[Path]) -> dict[str, Path]:
    """Search the folders, and name each recording once."""
    paths = []
    for path in given:
        if is_folder(path):
            paths += find_recordings(path)
        elif path.exists() or path.is_symlink():
            paths.append(first_part(path))  # a wildcard also catches the other parts
        else:
            raise FileNotFoundError(f"{path} does not exist. Check the path.")
    # Links are resolved in the folders only: equal files may share a link's target.
    paths = list({p.parent.resolve() / p.name: p for p in paths}.values())
    return dict(zip(name_files(paths), paths, strict=True))


def _tables(group: Group, files: dict[str, Path]) -> dict[str, Any]:
    tables = {"parameters.csv": group.get_parameters()}
    if group._has_conditions:
        by_condition = group.get_parameters("condition")
        if by_condition["condition"].nunique() > 1:
            tables["conditions.csv"] = by_condition
    tables["transitions.csv"] = group.get_transitions()
    tables["complexity.csv"] = group.get_complexity()
    tables["quality.csv"] = group.get_quality()
    tables["failed.csv"] = pd.DataFrame(
        list(group.failed.items()), columns=["subject", "cause"]
    )
    for name in ("quality.csv", "failed.csv"):
        tables[name]["source"] = [str(files[s]) for s in tables[name]["subject"]]
    return tables
