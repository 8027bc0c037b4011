"""Permutation tests on a long table of parameters."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._support.checks import check_option
from .._support.log import listing, warn
from .._support.seeds import accept_random_state
from .._support.types import Seed, Verbose
from ._anova import complete_pairs, effect_size, f_statistic, moments
from ._design import Design, null_distribution
from ._pvalues import describe_correction, p_values

_USUAL = ("gev", "mean_corr", "mean_gfp", "coverage", "occurrence", "duration")


@accept_random_state
@mne.verbose
def compare_parameters(
    table: pd.DataFrame,
    by: str,
    *,
    parameters: str | Sequence[str] | None = None,
    paired: bool = False,
    subject: str = "subject",
    state: str | Sequence[str] | None = "state",
    correction: str | None = "minp",
    family: str = "parameter",
    n_permutations: int = 4999,
    rng: Seed = None,
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Test whether the states' parameters differ between groups or conditions.

    The statistic is Welch's t or F, or if ``paired`` the paired t or the
    repeated-measures F. Its two-sided p comes from shuffling whole subjects between
    the groups, or the conditions within each subject.

    Parameters
    ----------
    table : DataFrame
        A row for each subject and state (and condition, if paired), as from
        :meth:`mne_msx.Group.get_parameters` joined with your own columns. Named
        index levels count as columns.
    by : str
        The column of groups or conditions, two or more. They are taken in sorted
        order, or in that of a ``Categorical``.
    parameters : str | list of str | None
        The columns to test. ``None`` is those of
        :meth:`mne_msx.Segmentation.get_parameters`, or if the table has none of
        them, every other numeric column.
    paired : bool
        Whether every subject was measured in every condition.
    subject : str
        The column that names the subjects, or ``"epoch"`` for single trials.
    state : str | list of str | None
        The columns that tell a subject's rows apart: ``["from", "to"]`` for
        transitions, and ``None`` if there is only one row.
    correction : "minp" | "holm" | "fdr" | None
        ``"minp"`` (Westfall and Young) and ``"holm"`` bound the chance of any false
        positive in a family; the first gains power from the tests' dependence.
        ``"fdr"`` (Benjamini and Hochberg) bounds their expected share.
    family : "parameter" | "all"
        Correct across the states of each parameter, or across all tests.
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
        A row for each parameter and state, with each group's ``mean_<group>``,
        ``sd_<group>`` and ``n_<group>``; for two groups their ``difference`` (the
        second minus the first); ``effect_size``, ``statistic``, ``p`` and
        ``p_corrected``. ``attrs["method"]`` describes the test in a sentence.

    Notes
    -----
    The effect size is Hedges' g for two groups, Cohen's dz for two conditions, and
    eta squared (partial, if paired) for more.

    A missing value, such as the duration of an absent state, leaves its subject out
    of that test alone. With under two values in a group, the test is NaN.

    Examples
    --------
    >>> table = group.get_parameters().merge(participants)  # doctest: +SKIP
    >>> compare_parameters(table, "diagnosis", rng=0)  # doctest: +SKIP
    """
    check_option("family", family, ("parameter", "all"))
    across = "states" if family == "parameter" else "all tests"
    corrected = describe_correction(correction, across)
    states = _as_list(state)
    table = _check_keys(table, by, subject, states)
    names = _check_parameters(table, parameters, [by, subject, *states])
    wide, design = _widen(table, by, subject, states, names, bool(paired))
    design.check_testable()
    values = wide.to_numpy(float, na_value=np.nan)
    values = complete_pairs(values, design) if paired else values

    null = null_distribution(
        f_statistic(values, design), design, n_permutations, rng, values.shape[1]
    )
    columns: dict[str, Any] = {}
    for code, level in enumerate(design.levels):
        own = pd.DataFrame(values[design.codes == code])
        for name, summary in [("mean", own.mean), ("sd", own.std), ("n", own.count)]:
            columns[f"{name}_{level}"] = summary().to_numpy()
    statistic, test = null[0], "repeated-measures F" if paired else "Welch's F"
    if len(design.levels) == 2:
        first, second = moments(values, design.members())[1][0]
        columns["difference"] = second - first
        statistic = np.sign(second - first) * np.sqrt(statistic)
        test = "the paired t" if paired else "Welch's t"
    columns["effect_size"], effect = effect_size(values, design)
    families = pd.factorize(wide.columns.get_level_values(0))[0]
    tests = pd.DataFrame(
        {
            **columns,
            "statistic": statistic,
            **p_values(null, correction, families if family == "parameter" else None),
        },
        wide.columns,
    )
    tests.attrs["method"] = (
        f"Parameters were compared by {test}, with {design.describe(n_permutations)}, "
        f"{corrected}. Effect sizes are {effect}."
    )
    return tests


def _as_list(names: str | Sequence[str] | None) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else list(names)


def _check_columns(table: pd.DataFrame, argument: str, names: list[str]) -> None:
    for name in names:
        if not isinstance(name, str | int) or name not in table:
            raise ValueError(
                f"{argument}={name!r} is not a column of the table, which has "
                f"{listing(list(table))}. Name one of these"
                + (", or pass state=None." if argument == "state" else ".")
            )


def _check_keys(table: Any, by: str, subject: str, states: list[str]) -> pd.DataFrame:
    """Require the columns that place each row, and drop the rows without a group."""
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            f"table must be a DataFrame, not {type(table).__name__}. Pass the result "
            "of get_parameters(), with a column of groups or conditions."
        )
    if subject == "epoch" and table.attrs.get("overlapping_epochs"):
        raise ValueError(
            "subject='epoch' treats the epochs as independent, but they overlap in "
            "time. Cut epochs that do not overlap, or compare subjects."
        )
    levels = [n for n in table.index.names if n is not None and n not in table]
    table = (table.reset_index(levels) if levels else table).reset_index(drop=True)
    for argument, names in [("by", [by]), ("subject", [subject]), ("state", states)]:
        _check_columns(table, argument, names)
    if len({by, subject, *states}) < 2 + len(states):
        raise ValueError(
            f"by={by!r}, subject={subject!r} and state={states} share a column. Give "
            "each its own; to compare states, pass state=None and paired=True."
        )
    for name in (subject, *states):
        if n_empty := table[name].isna().sum():
            raise ValueError(
                f"The column {name!r} is empty in {n_empty} rows. Fill or drop them."
            )
    if len(lost := table.loc[table[by].isna(), subject].unique()):
        warn(
            f"{len(lost)} subjects have no value in the column {by!r}, and are left "
            f"out: {listing(list(lost))}. Check that both tables spell them alike."
        )
    return table[table[by].notna()]


def _check_parameters(
    table: pd.DataFrame, parameters: str | Sequence[str] | None, keys: list[str]
) -> list[str]:
    numeric = [name for name in table.select_dtypes("number") if name not in keys]
    names = list(dict.fromkeys(_as_list(parameters)))
    if parameters is None:
        names = [name for name in table if name in _USUAL] or numeric
        names = [name for name in names if table[name].notna().any()]
    if not names:
        raise ValueError(
            f"There is nothing to test among {len(table)} rows of "
            f"{listing(list(table))}. Name numeric columns in parameters."
        )
    _check_columns(table, "parameters", names)
    for name in names:
        if name not in numeric:
            raise TypeError(
                f"The column {name!r} ({table[name].dtype}) is no numeric parameter. "
                "Convert it with pandas.to_numeric, or leave it out of parameters."
            )
        if np.isinf(table[name]).any():
            raise ValueError(
                f"The column {name!r} holds infinite values. Replace them with NaN."
            )
    return names


def _widen(
    table: pd.DataFrame,
    by: str,
    subject: str,
    states: list[str],
    parameters: list[str],
    paired: bool,
) -> tuple[pd.DataFrame, Design]:
    """Give a row for each level and subject, and a column for each test."""
    keys = [by, subject, *states]
    if len(twice := table.loc[table.duplicated(keys), keys]):
        raise ValueError(
            f"The table has several rows for {twice.iloc[0].to_dict()}, which would "
            "count as separate subjects. Keep one condition or session, or average "
            f"them with table.groupby({keys}).mean(numeric_only=True)."
        )
    level_codes, levels = pd.factorize(table[by], sort=True)
    subject_codes, subjects = pd.factorize(table[subject], sort=True)
    present = np.zeros((len(levels), len(subjects)), bool)
    present[level_codes, subject_codes] = True
    kept = _check_pairing(present, subjects, by, paired)
    if states:
        state_codes, cells = pd.MultiIndex.from_frame(table[states]).factorize()
    else:
        state_codes, cells = np.zeros(len(table), int), [()]
    values = np.full((*present.shape, len(parameters), len(cells)), np.nan)
    given = table[parameters].to_numpy(float, na_value=np.nan)
    values[level_codes, subject_codes, :, state_codes] = given
    tests = pd.MultiIndex.from_tuples(
        [(name, *cell) for name in parameters for cell in cells],
        names=["parameter", *states],
    )
    wide = pd.DataFrame(
        values[kept].reshape(-1, len(tests)),
        columns=tests if states else tests.get_level_values(0),
    )
    return wide, Design(levels.tolist(), kept.sum(axis=1).tolist(), paired)


def _check_pairing(present: Any, subjects: pd.Index, by: str, paired: bool) -> Any:
    """Say which of levels × subjects enter the test."""
    if not paired:
        if len(repeated := subjects[present.sum(axis=0) > 1]):
            raise ValueError(
                f"{len(repeated)} subjects have several values of {by!r}: "
                f"{listing(list(repeated), 5)}. Pass paired=True, or if they are "
                "different people, give each a name of their own."
            )
        return present
    complete = present.all(axis=0)
    if not complete.any():
        raise ValueError(
            f"paired=True, but no subject has every value of {by!r}. Pass as subject "
            "the column that names the person and not the recording, or paired=False."
        )
    if len(lost := subjects[~complete]):
        warn(
            f"{len(lost)} subjects lack a value of {by!r}, and are left out of the "
            f"paired test: {listing(list(lost))}."
        )
    return present & complete
