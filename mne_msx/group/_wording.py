"""A study's settings as a paragraph for a paper's methods."""

from importlib.metadata import version
from typing import Any

import numpy as np

from ._group import Group

_PACKAGES = ("mne-msx", "mne", "numpy", "scipy", "scikit-learn", "numba")
_METHODS = {
    "modkmeans": "modified k-means",
    "aahc": "atomise-and-agglomerate hierarchical clustering",
    "taahc": "topographic atomise-and-agglomerate hierarchical clustering",
    "kmeans": "k-means",
    "kmedoids": "k-medoids",
    "pca": "principal component analysis",
    "ica": "independent component analysis",
    "imscand": "IMSCAND",
    "canopy": "density canopy k-means",
    "spectral": "spectral clustering",
    "deep": "deep clustering",
}
_COMBINED = {
    "permuted": "pairing the individual maps one to one and averaging them (permuted "
    "means)",
    "clustered": "clustering all individual maps with the same method",
    "pooled": "clustering a pool of samples with the same method, each recording "
    "having equal weight",
}


def package_versions() -> dict[str, str]:
    """Give the versions of the packages on which the numbers depend."""
    return {package: version(package) for package in _PACKAGES}


def describe(group: Group, band: str | None = None) -> str:
    """Say how a study was analysed. ``band`` describes the filter, if it is known."""
    versions = ", ".join(" ".join(pair) for pair in group.settings["versions"].items())
    sentences = [
        *_data(group, band),
        *_maps(group),
        *_backfit(group.settings["predict_params"]),
        f"The software was {versions}, with the random seed {group.settings['rng']}",
    ]
    return " ".join(f"{sentence}." for sentence in sentences)


def _data(group: Group, band: str | None) -> list[str]:
    kind, n_channels = group._ch_type, len(group.microstates.ch_names)
    channels = "average-referenced EEG" if kind == "eeg" else kind
    failed = f" ({len(group.failed)} more could not be analysed)" * bool(group.failed)
    sentences = [
        f"Microstates were analysed in {len(group.subjects)} recordings{failed}, on "
        f"{n_channels} {channels} channels"
    ]
    if band and band != "none":
        sentences.append(f"The data were filtered: {band}")
    if n_mixed := sum(bool(each.interpolated) for each in group._backfits.values()):
        sentences.append(
            f"In {n_mixed} of the recordings, bad or missing channels were "
            "interpolated by spherical splines"
        )
    return sentences


def _maps(group: Group) -> list[str]:
    settings, model = group.settings, group.microstates
    method = settings["estimator"] or _METHODS[settings["method"]]
    what = "samples" if settings["samples"] == "all" else "global field power peaks"
    if settings["max_peaks"]:
        what += f" (a random {settings['max_peaks']} at most)"
    polarity = "ignoring" if settings["ignore_polarity"] else "keeping"
    sentences = [
        f"Each recording's {what} were clustered by {method}, {polarity} polarity",
        f"The {model.n_states_} group maps were found by "
        f"{_COMBINED[settings['combine']]}",
    ]
    if settings["n_states"] == "auto":
        sentences.append(
            "Their number was the median of the recordings' consensus counts"
        )
    if model.template_corr_ is not None:
        matched = np.array(model.names_)[np.isfinite(model.template_corr_)]
        if len(matched):
            sentences.append(
                f"They were matched to the template maps {', '.join(matched)}"
            )
    sentences.append(
        f"On average they shared {group.shared_variance.mean():.1%} of their variance "
        f"with the individual maps, and explained {model.gev_:.1%} of the variance of "
        f"a recording's {what.split(' (')[0]}"
    )
    return sentences


def _backfit(options: dict[str, Any]) -> list[str]:
    what = "every sample" if options["samples"] == "all" else "each peak"
    how = "in the method's latent space"
    if options["space"] == "sensor":
        how = "with the best-correlated group map"
    rest = ", and the other samples took their nearest peak's label"
    sentences = [
        f"In backfitting, {what} was labelled {how}{rest * (what == 'each peak')}"
    ]
    if options["smooth_window"]:
        sentences.append(
            f"Labels were smoothed (half-width {1000 * options['smooth_window']:g} ms, "
            f"factor {options['smooth_factor']:g})"
        )
    if options["min_duration"]:
        sentences.append(
            f"Segments under {1000 * options['min_duration']:g} ms were given to the "
            "next-best maps"
        )
    if options["min_corr"]:
        sentences.append(
            f"Samples with a correlation under {options['min_corr']:g} were unlabelled"
        )
    if options["reject_edges"]:
        sentences.append(
            "The first and last segment of each stretch of good data were left out"
        )
    return sentences
