"""The two steps that open a recording: fitting its maps, and backfitting it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._data.clustering import select_samples
from .._data.mixing import find_mixing
from .._data.positions import coordinates
from .._data.quality import OF_MAPS
from .._data.recording import Recording
from .._data.segmenting import recording_gev
from .._microstates import Microstates
from .._support.types import FloatArray
from . import _cache
from ._artifacts import name_artifacts
from ._common_channels import cap_of
from ._fingerprint import digest, digest_recording
from ._records import Backfit, Fit
from ._sources import (
    Opened,
    Preprocess,
    Source,
    apply_preprocess,
    clean_recording,
    open_source,
)
from ._workers import collect_warnings

_POOLED = 1000  # samples that a subject gives to the pool, unless max_peaks says


@dataclass(frozen=True)
class Plan:
    """What a worker needs to know besides its recording."""

    fit: dict[str, Any]  # arguments of Microstates, but for n_states
    predict: dict[str, Any]
    picks: Any
    reject_by_annotation: bool
    pooled: bool
    preprocess: Preprocess | None
    clean: bool
    cache: Path | None
    key: str  # the digest of all that the individual fits depend on
    step_key: str | None  # that of preprocess, if its settings say what it does


def fit_subject(source: Source, n_states: Any, plan: Plan) -> Fit:
    """Find one subject's maps, or take them from the cache."""
    with collect_warnings() as heard:
        opened, key = open_source(source), ""
        # The user's function always runs: only its result shows what it does.
        if plan.step_key is None:
            opened = apply_preprocess(opened, plan.preprocess)
        fresh = heard.copy()  # these are heard in every run, so they are not stored
        if plan.cache:
            content = digest_recording(opened.inst), opened.averaged
            key = digest(content, n_states, plan.key, plan.step_key)
            path = plan.cache / f"fit-{key}.h5"
            if known := _cache.load(path, Fit.from_state):
                return replace(known, warnings=fresh + known.warnings)
        if plan.step_key is not None:
            opened = apply_preprocess(opened, plan.preprocess)
        fit = _fit_opened(opened, n_states, plan, key)
        fit.warnings = [t for t in heard if not (t in fresh or t.startswith(OF_MAPS))]
        unstored = _cache.store(path, fit.to_state()) if plan.cache else []
    return replace(fit, warnings=fresh + fit.warnings + unstored)


def _fit_opened(opened: Opened, n_states: Any, plan: Plan, key: str) -> Fit:
    inst, averaged, _ = opened
    inst, log = clean_recording(inst, averaged) if plan.clean else (inst, None)
    recording = Recording.for_fit(inst, plan.picks, plan.reject_by_annotation, averaged)
    model = Microstates(n_states, **plan.fit).fit(recording)
    model.samples = recording.resolve_samples(model.samples)
    samples = _draw_samples(recording, model) if plan.pooled else None
    cap = cap_of(inst.info, plan.picks) if inst.info["bads"] else model.info
    return Fit(model, cap, samples, key, [], name_artifacts(model), log)


def _draw_samples(recording: Recording, model: Microstates) -> FloatArray:
    indices = select_samples(
        recording,
        1,
        samples=model.samples,
        max_peaks=model.max_peaks or _POOLED,
        min_peak_distance=model.min_peak_distance,
        rng=model.rng,
    )
    X = recording.take(indices)
    return (X / np.abs(X).max()).astype(np.float32)


def backfit_subject(
    source: Source, cap: mne.Info, fit_key: str, group: Microstates, plan: Plan
) -> Backfit:
    """Label one subject with the group's maps, or take the labels from the cache."""
    if plan.cache:
        channels = group.ch_names, coordinates(group.info)
        key = digest(fit_key, group.maps_, channels, sorted(plan.predict.items()))
        path = plan.cache / f"backfit-{key}.h5"
        if known := _cache.load(path, Backfit.from_state):
            return known
    with collect_warnings() as heard:
        inst, averaged, _ = apply_preprocess(open_source(source), plan.preprocess)
        heard.clear()  # the fit has these, and in the cache they could go out of date
        if plan.clean:  # it is deterministic, so these are the data that were fitted
            inst, _ = clean_recording(inst, averaged)
        mixing = find_mixing(cap, group.info)
        as_fitted, as_labelled = (
            plan.reject_by_annotation,
            plan.predict["reject_by_annotation"],
        )
        recordings = {
            reject: Recording.mixed(inst, mixing, group.info, reject, averaged)
            for reject in {as_fitted, as_labelled}
        }
        segmentation = group.predict(recordings[as_labelled], **plan.predict)
        if segmentation.labels.max() < 0:
            raise ValueError(
                "No sample got a label. Check its bad spans, and relax min_corr, "
                "min_duration or reject_edges."
            )
        gev = recording_gev(
            recordings[as_fitted],
            group.maps_,
            group.ignore_polarity_,
            group.samples,
            group.min_peak_distance,
        )
        backfit = Backfit.condense(segmentation, gev, mixing.interpolated)
    backfit.warnings = heard
    if plan.cache:
        backfit.warnings += _cache.store(path, backfit.to_state())
    return backfit
