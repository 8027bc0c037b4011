"""Choosing between one recording and a study, and analysing one recording."""

from argparse import Namespace
from typing import Any

import mne

from .._log import listing
from .._microstates import Microstates
from .._recording import Instance
from ..cluster._methods import check_method
from ..io._recordings import is_folder, read_recording
from ..report import add_microstates
from ..simulation import simulate_microstates
from ..viz._tables import in_display_units
from ._output import check_folder, show_results, write_results
from ._prepare import Preparation
from ._steps import align, predict_options
from ._study import run_study

_STUDY_OPTIONS = ("groups", "by", "combine", "on_error", "cache")


def run(options: Namespace) -> None:
    """Carry out the ``fit`` or ``demo`` command."""
    check_method(options.method)
    preparation = Preparation.from_options(options)
    check_folder(options)
    if options.command == "demo":
        raw = simulate_microstates(rng=options.seed).raw
        _run_one(raw, False, "simulated", preparation, options)
    elif len(options.files) > 1 or is_folder(options.files[0]):
        run_study(preparation, options)
    else:
        if given := [name for name in _STUDY_OPTIONS if getattr(options, name)]:
            raise ValueError(
                f"--{given[0].replace('_', '-')} is for a study. Give several files or "
                "a folder, or leave it out."
            )
        (path,) = options.files
        _run_one(*read_recording(path), str(path), preparation, options)


def _run_one(
    inst: Instance,
    averaged: bool,
    source: str,
    preparation: Preparation,
    options: Namespace,
) -> None:
    if unknown := preparation.unknown_exclusions(inst):
        raise ValueError(
            f"--exclude names {listing(unknown)}, but the channels are "
            f"{listing(inst.ch_names)}."
        )
    facts = {"Recording": source}
    for why, names in preparation.apply(inst).items():
        facts[f"Left out, {why}"] = listing(names, 40 if "type" not in why else 8)
    facts["Filter"] = preparation.filter
    microstates = Microstates(
        options.n_states,
        method=options.method,
        samples="all" if averaged else "peaks",
        ignore_polarity=not averaged,
        rng=options.seed,
        n_jobs=options.jobs,
    ).fit(inst, "all")
    facts["Template"] = align(microstates)
    predict = predict_options(options)
    if predict["samples"] == "auto":
        predict["samples"] = microstates.samples
    segmentation = microstates.predict(inst, **predict)
    if segmentation.labels.max() < 0:
        raise ValueError("No sample got a label. Lower --min-corr or --min-duration.")

    table = segmentation.get_parameters()
    results: dict[str, Any] = {"parameters.csv": table}
    if len(set(segmentation.conditions or ())) > 1:
        results["conditions.csv"] = segmentation.get_parameters("condition")
    report = mne.Report(title="Microstates")
    add_microstates(report, microstates, segmentation, settings=facts)
    results |= {"microstates.h5": microstates, "segmentation.h5": segmentation}
    results["report.html"] = report
    write_results(options.out, results)
    table = in_display_units(table, segmentation._ch_type)
    show_results(facts, microstates, table, options.out, results)
