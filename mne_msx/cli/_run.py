"""Analysing one recording, and writing the results."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import mne

from .._channels import is_eeg
from .._microstates import Microstates
from .._positions import can_locate
from .._recording import Instance
from .._segmentation import Segmentation
from ..io._atomic import atomic_write
from ..io._recordings import holds_averages, read_recording
from ..io._tables import write_csv
from ..report import add_microstates
from ..simulation import simulate_microstates
from ..viz._tables import in_display_units
from ._prepare import prepare

_OUTPUTS = ("parameters.csv", "microstates.h5", "segmentation.h5", "report.html")


def run(options: Namespace) -> None:
    """Carry out the ``fit`` or ``demo`` command."""
    _check_folder(options.out, options.overwrite)
    if options.command == "demo":
        inst, source, averaged = (
            simulate_microstates(rng=options.seed).raw,
            "simulated",
            False,
        )
    else:
        inst, source = read_recording(options.file), str(options.file)
        averaged = holds_averages(options.file)
    facts = {"Recording": source}
    facts |= prepare(
        inst,
        picks=options.picks,
        exclude=options.exclude,
        montage=options.montage,
        l_freq=options.l_freq,
        h_freq=options.h_freq,
    )
    microstates, segmentation = _analyse(inst, averaged, options, facts)
    _write(options.out, microstates, segmentation, facts)
    for name, value in facts.items():
        print(f"{name}: {value}")
    table = in_display_units(segmentation.get_parameters(), segmentation._ch_type)
    print(f"\n{microstates}\n")
    print(table.reset_index().to_string(index=False, float_format="{:.2f}".format))
    print(f"\nWrote {', '.join(_OUTPUTS)} to {options.out}")


def _check_folder(out: Path, overwrite: bool) -> None:
    if out.exists() and not out.is_dir():
        raise NotADirectoryError(f"--out {out} is a file. Give a folder.")
    taken = [name for name in _OUTPUTS if (out / name).exists()]
    if taken and not overwrite:
        raise FileExistsError(
            f"{out} already holds {', '.join(taken)}. Pass --overwrite, or "
            "another --out."
        )


def _analyse(
    inst: Instance, averaged: bool, options: Namespace, facts: dict[str, Any]
) -> tuple[Microstates, Segmentation]:
    microstates = Microstates(
        options.n_states,
        method=options.method,
        samples="all" if averaged else "peaks",
        ignore_polarity=not averaged,
        rng=options.seed,
        n_jobs=options.jobs,
    ).fit(inst, "all")
    if is_eeg(inst.info) and can_locate(inst.info):
        microstates.align()
        facts["Template"] = "canonical"
    else:
        facts["Template"] = "none; aligning needs EEG with positions (see --montage)"
    segmentation = microstates.predict(
        inst,
        samples=microstates.samples if options.samples == "auto" else options.samples,
        smooth_window=options.smooth_window,
        min_duration=options.min_duration,
        min_corr=options.min_corr,
    )
    return microstates, segmentation


def _write(
    out: Path,
    microstates: Microstates,
    segmentation: Segmentation,
    facts: dict[str, Any],
) -> None:
    report = mne.Report(title="Microstates")
    add_microstates(report, microstates, segmentation, settings=facts)
    out.mkdir(parents=True, exist_ok=True)
    table, model, labels, page = (out / name for name in _OUTPUTS)
    write_csv(segmentation.get_parameters(), table, overwrite=True)
    microstates.save(model, overwrite=True)
    segmentation.save(labels, overwrite=True)
    with atomic_write(page, overwrite=True) as temporary:
        report.save(temporary, open_browser=False, overwrite=True)
