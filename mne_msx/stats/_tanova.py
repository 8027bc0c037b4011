"""Topographic analysis of variance."""

from typing import Any

import mne
import numpy as np
import pandas as pd

from .._maths.maps import match_maps, mean_map, similarity, unit
from .._microstates import Microstates
from .._support.log import listing, warn
from .._support.seeds import accept_random_state
from .._support.types import FloatArray, Seed, Verbose
from ._design import Design, null_distribution
from ._observations import (
    check_responses,
    common_channels,
    find_channels,
    gather,
    read_responses,
)
from ._overlap import drop_overlapping
from ._pvalues import describe_correction, p_values

_MAX_STEPS = 60
_TOLERANCE = 1e-11


@accept_random_state
@mne.verbose
def tanova(
    conditions: Any,
    *,
    paired: bool = False,
    ignore_polarity: bool | None = None,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    reject_by_annotation: bool = True,
    correction: str | None = "minp",
    n_permutations: int = 4999,
    rng: Seed = None,
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Test whether maps differ in shape between groups or conditions (TANOVA).

    Every map is scaled to unit norm, so its strength plays no part. The statistic is
    the global map dissimilarity, ``sqrt(2 * (1 - r))``, of the groups' mean maps;
    with more than two groups, its root mean square over all pairs. If polarity is
    ignored, a mean map is the first principal axis, and ``|r|`` replaces ``r``.

    Parameters
    ----------
    conditions : dict | Epochs
        For each group or condition, a list of its subjects or a dict of them by name.
        Subjects are :class:`mne_msx.Microstates` with the same states and channels
        (a test for each state), :class:`mne.Evoked` (a test at each time), or arrays
        of shape (n_maps, n_channels) or (n_channels,), whose means are removed.
        Single trials are compared if each entry is an Epochs, or by event name if
        ``conditions`` itself is one.
    paired : bool
        Whether the conditions hold the same subjects: under the same names, or in
        the same order.
    ignore_polarity : bool | None
        Whether a map and its negative are the same. ``None`` is the models' own
        setting, false for Evoked and Epochs, and true for arrays.
    picks : str | list | slice | None
        Channels of one type, as in :func:`mne_msx.fit_microstates`.
    tmin, tmax : float | None
        For Evoked and Epochs, the times to test, in seconds; ``None`` is the end.
    reject_by_annotation : bool
        Leave out the epochs that a ``BAD_`` annotation touches at those times.
    correction : "minp" | "holm" | "fdr" | None
        The correction across states or times, as in :func:`compare_parameters`.
    n_permutations : int
        The number of random shuffles. If no more than that are possible, all are
        used and the test is exact.
    rng : int | Generator | RandomState | None
        The seed, also accepted as ``random_state``.
    verbose : bool | str | int | None
        MNE's log level during this call.

    Returns
    -------
    tests : DataFrame
        A row for each state, time or map, with ``gmd`` (the size of the effect),
        ``p`` and ``p_corrected``; NaN where a group's maps are all flat.
        ``attrs["method"]`` describes the test in a sentence.

    Notes
    -----
    Match the subjects' states without regard to their groups, by one
    :func:`mne_msx.fit_group` of everyone or by one template. Matching each group to
    its own mean maps creates differences.

    The null hypothesis is that subjects are exchangeable. A small group whose maps
    scatter more than a large one's can be significant with the same mean map.
    """
    levels = gather(conditions, paired)
    design = Design(list(levels), [len(v) for v in levels.values()], bool(paired))
    every = [item for items in levels.values() for item in items.values()]
    if any(isinstance(item, mne.Evoked | mne.BaseEpochs) for item in every):
        info = common_channels([i.info for i in check_responses(levels)], picks)
        levels = drop_overlapping(levels, info, tmin, tmax)
        maps, times, _, design = read_responses(
            levels, info, design.paired, tmin, tmax, reject_by_annotation
        )
        index, own_setting = pd.Index(times, name="time"), False
    elif tmin is not None or tmax is not None:
        raise ValueError("These maps have no times. Leave out tmin and tmax.")
    elif all(isinstance(item, Microstates) for item in every):
        maps = _read_models(levels, picks)
        index = pd.Index(every[0].names_, name="state")
        own_setting = any(item.ignore_polarity_ for item in every)
    else:
        maps = _read_arrays(every, picks)
        index, own_setting = pd.RangeIndex(maps.shape[1], name="map"), True
    ignore = own_setting if ignore_polarity is None else bool(ignore_polarity)
    corrected = describe_correction(correction, f"{index.name}s")
    maps = unit(maps)
    if index.name == "state":
        _warn_if_unmatched(maps, own_setting)
    tests = np.ascontiguousarray(maps.transpose(1, 0, 2))

    def statistic(members: FloatArray) -> FloatArray:
        return np.column_stack([squared_gmd(X, members, ignore) for X in tests])

    null = null_distribution(statistic, design, n_permutations, rng, 16 * maps.shape[2])
    table = pd.DataFrame({"gmd": np.sqrt(null[0]), **p_values(null, correction)}, index)
    table.attrs["method"] = (
        f"Maps were compared by TANOVA, {'ignoring' if ignore else 'keeping'} "
        f"polarity, with {design.describe(n_permutations)}, {corrected}."
    )
    return table


def squared_gmd(
    X: FloatArray, members: FloatArray, ignore_polarity: bool
) -> FloatArray:
    """Give each shuffle's mean squared dissimilarity between its levels' mean maps."""
    flat = members.reshape(-1, len(X))
    means = _first_axes(X, flat) if ignore_polarity else unit(flat @ X)
    means[~means.any(axis=1)] = np.nan
    means = means.reshape(*members.shape[:2], -1)
    first, second = np.triu_indices(members.shape[1], 1)
    r = np.einsum("bpc,bpc->bp", means[:, first], means[:, second])
    return np.maximum(2 * (1 - similarity(r, ignore_polarity)), 0).mean(axis=1)


def _first_axes(X: FloatArray, members: FloatArray) -> FloatArray:
    """Give the first principal axis of each subset of unit maps.

    Power iteration from each subset's most typical map needs a few matrix products
    for all subsets, where a decomposition of each would take minutes.
    """
    axes = X[np.argmax(members * (members @ (X @ X.T) ** 2), axis=1)]
    active = np.arange(len(axes))
    for _ in range(_MAX_STEPS):
        before = axes[active]
        axes[active] = after = unit((members[active] * (before @ X.T)) @ X)
        active = active[np.abs(after - before).max(axis=1) > _TOLERANCE]
        if not len(active):
            break
    for row in active:  # two axes nearly tie
        own = X[members[row] > 0]
        few = len(own) < own.shape[1]
        axes[row] = unit(mean_map(own.T, True) @ own) if few else mean_map(own, True)
    return axes


def _read_models(levels: dict[Any, dict[Any, Microstates]], picks: Any) -> FloatArray:
    """Give subjects × states × channels, both matched by name to the first model's."""
    models = {
        f"{name!r} of {level!r}": model
        for level, items in levels.items()
        for name, model in items.items()
    }
    for model in models.values():
        model._check_fitted()
    first = next(iter(models.values()))
    info = common_channels([first.info], picks)
    maps = []
    for who, model in models.items():
        if set(model.names_) != set(first.names_):
            raise ValueError(
                f"{who} has the states {listing(model.names_)}, but the first model "
                f"has {listing(first.names_)}. Use the individual maps of fit_group, "
                "or align all models to one template with min_corr=0."
            )
        rows = [model.names_.index(name) for name in first.names_]
        columns = find_channels(info, model.info, who, signals=False)
        maps.append(model.maps_[rows][:, columns])
    return unit(np.array(maps), center=mne.channel_type(info, 0) == "eeg")


def _read_arrays(every: list[Any], picks: Any) -> FloatArray:
    if picks is not None:
        raise ValueError("Arrays have no channels to pick. Index them, without picks.")
    try:
        maps = np.array([np.atleast_2d(item) for item in every], dtype=float)
    except (TypeError, ValueError):
        maps = np.empty(0)
    if maps.ndim != 3 or maps.shape[2] < 3 or not maps.size:
        kinds = {f"{type(i).__name__}{getattr(i, 'shape', '')}" for i in every}
        raise TypeError(
            f"The subjects are {listing(sorted(kinds))}. Give only Microstates, only "
            "Evoked, or arrays of one shape, maps × channels, with 3 or more channels."
        )
    if not np.isfinite(maps).all():
        raise ValueError("Some maps hold NaN or infinite values. Leave them out.")
    return unit(maps - maps[..., :1], center=True)


def _warn_if_unmatched(maps: FloatArray, ignore_polarity: bool) -> None:
    """Warn if a state's name stands for different maps in different subjects."""
    means = np.array([mean_map(X, ignore_polarity) for X in maps.transpose(1, 0, 2)])
    pairs = (match_maps(own, means, ignore_polarity) for own in maps)
    n_unmatched = sum(bool((own != partners).any()) for own, partners, _ in pairs)
    if n_unmatched > len(maps) / 3:
        warn(
            f"In {n_unmatched} of {len(maps)} models, the maps fit other states' mean "
            "maps better than their own, so unlike states are being compared. Use the "
            "individual maps of fit_group, or call align() on every model."
        )
