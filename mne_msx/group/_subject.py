"""The two steps that open a recording: fitting its maps, and backfitting it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._data.clustering import select_samples
from .._data.mixing import find_mixing
from .._data.positions import coordinates
from .._data.recording import Recording
from .._data.segmenting import recording_gev
from .._microstates import Microstates
from .._support.types import FloatArray
from . import _cache
from ._artifacts import PREFIX, name_artifacts
from ._common_channels import cap_of
from ._fingerprint import digest, digest_recording
from ._records import Backfit, Fit
from ._sources import Preprocess, Source, apply_preprocess, clean_recording, open_source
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


def fit_subject(source: Source, n_states: Any, plan: Plan) -> Fit:
    """Find one subject's maps, or take them from the cache."""
    with collect_warnings() as heard:
        opened, key = open_source(source), ""
        if plan.cache:
            content = digest_recording(opened.inst), opened.averaged
            key = digest(content, n_states, plan.key)
            path = plan.cache / f"fit-{key}.h5"
            if known := _cache.load(path, Fit.from_state):
                return known
        inst, averaged, _ = apply_preprocess(opened, plan.preprocess)
        inst, log = clean_recording(inst, averaged) if plan.clean else (inst, None)
        recording = Recording.for_fit(
            inst, plan.picks, plan.reject_by_annotation, averaged
        )
        model = Microstates(n_states, **plan.fit).fit(recording)
        model.samples = recording.resolve_samples(model.samples)
        samples = _draw_samples(recording, model) if plan.pooled else None
        info = inst.info
        cap = cap_of(info, plan.picks) if info["bads"] else model.info
        artifacts = name_artifacts(model)
        others = [text for text in heard if not text.startswith(PREFIX)]
        fit = Fit(model, cap, samples, key, others, artifacts, log)
        if plan.cache:
            _cache.store(path, fit.to_state())
    return fit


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
        _cache.store(path, backfit.to_state())
    return backfit
