"""The two steps that open a recording: fitting its maps, and backfitting it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._fitting import select_samples
from .._maps import similarity
from .._microstates import Microstates
from .._positions import coordinates
from .._recording import Instance, Recording
from .._typing import FloatArray
from . import _cache
from ._fingerprint import digest, digest_recording
from ._layout import MixedRecording, cap_of, find_mixing
from ._records import Backfit, Fit
from ._sources import Opened, Preprocess, Source, apply_preprocess, open_source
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
        opened = apply_preprocess(opened, plan.preprocess)
        model = _unfitted(opened, n_states, plan).fit(
            opened.inst, plan.picks, reject_by_annotation=plan.reject_by_annotation
        )
        samples = _draw_samples(opened.inst, model, plan) if plan.pooled else None
        info = opened.inst.info
        cap = cap_of(info, plan.picks) if info["bads"] else model.info
        fit = Fit(model, cap, samples, key, heard)
        if plan.cache:
            _cache.store(path, fit.to_state())
    return fit


def _unfitted(opened: Opened, n_states: Any, plan: Plan) -> Microstates:
    settings = dict(plan.fit)
    if settings["samples"] == "auto":
        settings["samples"] = "all" if opened.averaged else "peaks"
    if opened.averaged and settings["ignore_polarity"] is None:
        settings["ignore_polarity"] = False
    return Microstates(n_states, **settings)


def _draw_samples(inst: Instance, model: Microstates, plan: Plan) -> FloatArray:
    recording = Recording.for_model(inst, model.info, plan.reject_by_annotation)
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


class _Bound(Microstates):
    """The group's maps, bound to one recording that is on the group's channels."""

    recording: Recording

    def _read(self, inst: Instance, reject_by_annotation: bool) -> Recording:
        return self.recording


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
        mixing, options = find_mixing(cap, group.info), dict(plan.predict)
        recordings = {
            reject: MixedRecording(inst, mixing, group.info, reject)
            for reject in {plan.reject_by_annotation, options["reject_by_annotation"]}
        }
        # This comes first, as predict works on the scan in place.
        gev = _state_gev(recordings[plan.reject_by_annotation], group)
        model = _Bound()
        vars(model).update(vars(group))
        model.recording = recordings[options["reject_by_annotation"]]
        if averaged and options["samples"] == "auto":
            options["samples"] = "all"
        segmentation = model.predict(inst, **options)
        if segmentation.labels.max() < 0:
            raise ValueError(
                "No sample got a label. Check its bad spans, and relax min_corr, "
                "min_duration or reject_edges."
            )
        backfit = Backfit.condense(segmentation, gev, mixing.interpolated)
    backfit.warnings = heard
    if plan.cache:
        _cache.store(path, backfit.to_state())
    return backfit


def _state_gev(recording: Recording, model: Microstates) -> FloatArray:
    """Give each state's GEV on the kind of samples that were fitted."""
    scan = recording.scan(model.maps_)
    indices = recording.select(scan, model.samples, model.min_peak_distance)
    r = similarity(scan.corr[indices], model.ignore_polarity_)
    power = scan.gfp[indices] ** 2
    explained = np.bincount(r.argmax(axis=1), power * r.max(axis=1) ** 2, r.shape[1])
    return explained / power.sum()
