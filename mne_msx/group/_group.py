"""The result of a study."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .._maths.group_maps import mahalanobis_outliers, misfit_scores
from .._maths.maps import Arrangement, arrange_maps
from .._microstates import Microstates
from .._segmentation import Segmentation
from .._support.checks import check_number, check_option
from .._support.html import summary_table
from .._support.log import listing
from .._support.types import FileName, FloatArray
from ..io._hdf5 import read_state, write_state
from ..preprocessing._cleaning_log import CleaningLog
from ._artifacts import join_once, name_artifacts
from ._file import decode, encode
from ._metadata import check_metadata, join_metadata
from ._records import Backfit
from ._sources import Name
from ._workers import collect_warnings, pass_on

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_MISFIT = 3.5  # robust z-score
# Under this, a subject's maps share less than half their variance with the group's.
# Where many recordings are poor, no z-score would show it.
_MIN_CORR = 0.7
_ALPHA = 0.05

_MAX_ROWS = 12  # subjects whose maps are drawn by default


class Group:
    """A study's maps, each subject's own, and the tables of their backfits.

    Get one from :func:`fit_group` or :func:`read_group`; the constructor is not for
    direct use. If :attr:`microstates` is aligned, reordered or renamed, the subjects'
    maps, the labels and the tables follow.

    Attributes
    ----------
    failed : dict
        For each subject that was left out, the cause.
    settings : dict
        The arguments of the fit and backfit, the seed, and the packages' versions.
    """

    def __init__(
        self,
        microstates: Microstates,
        individual: dict[Name, Microstates],
        backfits: dict[Name, Backfit],
        failed: dict[Name, str],
        settings: dict[str, Any],
        metadata: pd.DataFrame | None,
        warnings: Sequence[str] = (),
    ) -> None:
        self._warnings = list(warnings)  # all of the run, as they were shown
        self._model, self._individual = microstates, individual
        self._backfits, self.failed, self.settings = backfits, failed, settings
        self._metadata = None if metadata is None else metadata.loc[self.subjects]

    @property
    def microstates(self) -> Microstates:
        """The group's maps.

        Their ``gev_`` is the subjects' mean ``group_gev`` of :meth:`get_quality`.
        """
        return self._model

    @property
    def individual(self) -> dict[Name, Microstates]:
        """Each subject's own maps, on the group's channels.

        They have the order, signs and names of the group's maps, and their
        correlations with these in ``template_corr_``.
        """
        for own in self._individual.values():
            own._arrange(self._match(own))
        return dict(self._individual)

    @property
    def subjects(self) -> list[Name]:
        """The names of the subjects that have results."""
        return list(self._backfits)

    @property
    def warnings(self) -> dict[Name, list[str]]:
        """For each subject that raised warnings, their texts."""
        return {n: list(b.warnings) for n, b in self._backfits.items() if b.warnings}

    @property
    def cleaning(self) -> dict[Name, CleaningLog]:
        """For each subject, what ``clean=True`` did. Empty without cleaning."""
        return {n: b.cleaning for n, b in self._backfits.items() if b.cleaning}

    @property
    def metadata(self) -> pd.DataFrame | None:
        """Groups, conditions and the like, which every table then includes.

        Set it to a DataFrame with the subjects' names in a ``subject`` column or in
        its index.
        """
        return self._metadata

    @metadata.setter
    def metadata(self, table: pd.DataFrame | None) -> None:
        self._metadata = check_metadata(table, self.subjects)

    def _check_subject(self, subject: Name) -> None:
        if subject not in self._backfits:
            raise ValueError(
                f"subject={subject!r} has no results. Choose from "
                f"{listing([repr(name) for name in self._backfits], 8)}."
            )

    def _stack(self, make: Callable[[Backfit], pd.DataFrame]) -> pd.DataFrame:
        parts, heard = [], {}
        with collect_warnings() as messages:
            for name, record in self._backfits.items():
                parts.append(make(record))
                heard[name] = messages.copy()
                messages.clear()
        pass_on(heard)
        table = pd.concat(parts)
        table = table.reset_index(drop=not any(table.index.names))
        names = pd.Index(self._backfits).repeat([len(part) for part in parts])
        table.insert(0, "subject", names)
        table = join_metadata(table, self._metadata)
        for part in parts:
            table.attrs.update(part.attrs)
        return table

    def get_segmentation(self, subject: Name) -> Segmentation:
        """Give one subject's labels.

        Parameters
        ----------
        subject : str | int
            The subject's name.

        Returns
        -------
        segmentation : Segmentation
            The labels of the backfit. Each sample's GFP and correlation are not
            kept, so take ``gev``, ``mean_corr`` and ``mean_gfp`` from
            :meth:`get_parameters`.
        """
        self._check_subject(subject)
        return self._backfits[subject].segmentation(self._model)

    def get_parameters(
        self, by: str | None = None, *, metadata: bool = False
    ) -> pd.DataFrame:
        """Tabulate every subject's parameters, from backfitting the group's maps.

        Parameters
        ----------
        by : None | "epoch" | "condition"
            Give each epoch or condition its own rows, and add that column.
        metadata : bool
            With ``by="epoch"``, add each epoch's ``selection`` and its row of
            ``epochs.metadata``. The subjects' metadata are always included.

        Returns
        -------
        parameters : DataFrame
            A row for each subject and state: ``subject``, the metadata, ``state``,
            and the columns of :meth:`Segmentation.get_parameters`.
        """
        return self._stack(lambda record: record.table(self._model, by, metadata))

    def get_transitions(
        self,
        stat: str = "probability",
        ignore_repeats: bool = True,
        *,
        by: str | None = None,
    ) -> pd.DataFrame:
        """Tabulate every subject's steps from one state to the next.

        Parameters
        ----------
        stat, ignore_repeats, by
            As in :meth:`Segmentation.get_transitions`.

        Returns
        -------
        transitions : DataFrame
            A row for each subject and pair of states: ``subject``, the metadata,
            ``from``, ``to``, and a column named after ``stat``. If repeats are
            ignored, a state has no row to itself.
        """

        def make(record: Backfit) -> pd.DataFrame:
            segmentation = record.segmentation(self._model)
            wide = segmentation.get_transitions(stat, ignore_repeats, by=by)
            long = wide.stack(future_stack=True).to_frame(stat)
            before, after = map(long.index.get_level_values, ("from", "to"))
            return long[before != after] if ignore_repeats else long

        return self._stack(make)

    def get_complexity(
        self,
        by: str | None = None,
        ignore_repeats: bool = False,
        *,
        measures: str | Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """Tabulate the complexity of every subject's sequence of states.

        Parameters
        ----------
        by, ignore_repeats, measures
            As in :meth:`Segmentation.get_complexity`.

        Returns
        -------
        complexity : DataFrame
            A row for each subject: ``subject``, the metadata, and the measures.
        """

        def make(record: Backfit) -> pd.DataFrame:
            segmentation = record.segmentation(self._model)
            found = segmentation.get_complexity(by, ignore_repeats, measures=measures)
            return found.to_frame().T if isinstance(found, pd.Series) else found

        return self._stack(make).rename_axis(columns=None)

    def get_maps(self) -> FloatArray:
        """Give the subjects' own maps as one array.

        Returns
        -------
        maps : array, shape (n_subjects, n_states, n_channels)
            Unit maps on the group's channels, in the order and with the signs of the
            group's maps. NaN where a subject has fewer maps than the group.
        """
        model = self._model
        maps = np.full((len(self._individual), *model.maps_.shape), np.nan)
        for rows, own in zip(maps, self._individual.values(), strict=True):
            found = self._match(own)
            arranged = own.maps_[found.order] * found.signs[:, None]
            rows[found.partners] = arranged[: len(found.partners)]
        return maps

    def _match(self, own: Microstates) -> Arrangement:
        model = self._model
        return arrange_maps(
            own.maps_, model.maps_, model.names_, model.ignore_polarity_
        )

    def _correlations(self) -> FloatArray:
        """Give subjects × states: each own map's correlation with the group's."""
        return np.einsum("skc,kc->sk", self.get_maps(), self._model.maps_)

    @property
    def shared_variance(self) -> pd.Series:
        """For each state, the mean r² of the subjects' maps with the group's.

        This is the GEV of maps among maps. It is usually higher than the GEV of
        backfitting, and says nothing of how well the maps explain the recordings.
        """
        squares = pd.DataFrame(self._correlations() ** 2, columns=self._model.names_)
        return squares.mean().rename("shared_variance").rename_axis("state")

    def _quality(self) -> pd.DataFrame:
        r, records = self._correlations(), self._backfits.values()
        table = pd.DataFrame(
            {
                "subject": list(self._backfits),
                "individual_gev": [own.gev_ for own in self._individual.values()],
                "group_gev": [record.state_gev.sum() for record in records],
                "map_corr": np.nanmean(r, axis=1),
                "min_map_corr": np.nanmin(r, axis=1),
                "misfit": misfit_scores(np.nanmean(r, axis=1)),
            }
        )
        unlike = table["map_corr"] < _MIN_CORR
        table["outlier"] = unlike | (table["misfit"] > _MAX_MISFIT)
        table["labelled"] = [
            each.lengths[each.states >= 0].sum() / each.frame["sfreq"]
            for each in records
        ]
        table["interpolated"] = [
            join_once(
                [*(b.cleaning.interpolated if b.cleaning else ()), *b.interpolated]
            )
            for b in records
        ]
        if logs := self.cleaning.values():
            table["n_removed"] = [len(log.patterns) for log in logs]
            table["seconds_lost"] = [log.seconds_lost for log in logs]
        artifacts = [
            record.artifacts or name_artifacts(self._individual[name])
            for name, record in self._backfits.items()
        ]
        for column in ("artifact", "channel"):
            table[column] = [each[column] for each in artifacts]
        return table

    def get_quality(self) -> pd.DataFrame:
        """Tabulate how well each subject and the group's maps suit each other.

        Returns
        -------
        quality : DataFrame
            A row for each subject, with ``subject``, the metadata, and:

            ``individual_gev``, ``group_gev``
                The GEV of the subject's peaks (or samples, if those were fitted)
                under its own maps and under the group's.
            ``map_corr``, ``min_map_corr``
                The mean and the least correlation of its maps with the group's.
            ``misfit``, ``outlier``
                The score and the verdict of :meth:`find_outliers` by default.
            ``labelled``
                The seconds of data behind its parameters.
            ``interpolated``
                The channels that cleaning replaced, and the group's that it lacked.
            ``n_removed``, ``seconds_lost``
                Only with ``clean=True``: the number of eye patterns removed, and the
                seconds that were marked bad or dropped.
            ``artifact``, ``channel``
                The kinds of artefact among its own maps, and the electrodes at fault,
                or ``""``. ``microstates.get_quality()`` judges the group's maps.
        """
        return join_metadata(self._quality(), self._metadata)

    def find_outliers(
        self, *, method: str = "correlation", threshold: float | None = None
    ) -> list[Name]:
        """Find the subjects whose own maps do not fit the group's.

        Parameters
        ----------
        method : "correlation" | "mahalanobis"
            ``"correlation"`` takes each subject's mean correlation with the group's
            maps, and gives its shortfall from the median a robust z-score.
            ``"mahalanobis"`` tests each state's maps in the plane of their two
            leading principal components, as MICROSTATELAB does; it needs 5 subjects.
        threshold : float | None
            The highest z-score that passes, or the test's level over all subjects and
            states. ``None`` flags a z-score over 3.5 or a mean correlation under 0.7,
            or is a level of 0.05.

        Returns
        -------
        subjects : list
            Their names, the worst fit first. They stay in the maps and tables: look
            at their recordings, and fit again without those that are faulty.
        """
        check_option("method", method, ("correlation", "mahalanobis"))
        quality = self._quality()
        scores = quality["misfit"].to_numpy()
        if method == "correlation" and threshold is None:
            flagged = quality["outlier"].to_numpy()
        elif method == "correlation":
            flagged = scores > check_number("threshold", threshold)
        else:
            alpha = _ALPHA if threshold is None else threshold
            alpha = check_number("threshold", alpha, 0, 1) / self._model.n_states_
            if len(scores) < 5:
                raise ValueError(
                    f"method='mahalanobis' needs 5 subjects, but there are "
                    f"{len(scores)}. Use method='correlation'."
                )
            flagged = np.zeros(len(scores), bool)
            for maps in self.get_maps().swapaxes(0, 1):
                has = np.isfinite(maps[:, 0])
                flagged[has] |= mahalanobis_outliers(maps[has], alpha)
        names = list(self._backfits)
        return [names[i] for i in np.argsort(-scores) if flagged[i]]

    def align(self, template: str | Microstates = "canonical", **kwargs: Any) -> Self:
        """Order, sign and name the group's maps after a template, in place.

        Parameters
        ----------
        template : str | Microstates
            As in :meth:`Microstates.align`.
        **kwargs
            Passed to :meth:`Microstates.align`.

        Returns
        -------
        self : Group
            This group.
        """
        self._model.align(template, **kwargs)
        return self

    def plot(self, *, axes: Any = None, show: bool = True, **kwargs: Any) -> "Figure":
        """Plot the group's maps, with their names and their mean GEV in the subjects.

        Parameters
        ----------
        axes, show, **kwargs
            As in :meth:`Microstates.plot`.

        Returns
        -------
        fig : Figure
            The figure.
        """
        return self._model.plot(axes=axes, show=show, **kwargs)

    def plot_individual(
        self,
        subjects: Name | Sequence[Name] | None = None,
        *,
        axes: Any = None,
        show: bool = True,
        **kwargs: Any,
    ) -> "Figure":
        """Plot subjects' own maps under the group's, with their correlations.

        Maps that are artefacts are marked.

        Parameters
        ----------
        subjects : list | None
            Their names. ``None`` is everyone, or in a group of over 12, the 12 whose
            maps fit worst.
        axes : array of Axes, shape (1 + n_subjects, n_states) | None
            Where to draw.
        show : bool
            Whether to show the figure.
        **kwargs
            Passed to :func:`mne.viz.plot_topomap`.

        Returns
        -------
        fig : Figure
            The figure.
        """
        from ..viz._group import plot_individual

        names, title = self.subjects, None
        if subjects is None:
            subjects = names
            if len(names) > _MAX_ROWS:
                worst = np.argsort(self._quality()["map_corr"].to_numpy())[:_MAX_ROWS]
                subjects = [names[i] for i in worst]
                title = f"The {_MAX_ROWS} worst fits of {len(names)}"
        chosen = [subjects] if isinstance(subjects, str | int) else list(subjects)
        for name in chosen:
            self._check_subject(name)
        maps = self.get_maps()[[names.index(name) for name in chosen]]
        group = self._model._map_set()
        notes = [self._model._artifact_notes(), *map(self._artifact_notes, chosen)]
        return plot_individual(group, maps, notes, chosen, title, axes, show, **kwargs)

    def _artifact_notes(self, subject: Name) -> list[str]:
        """Return the marks of a subject's maps, in the order of :meth:`get_maps`."""
        own, notes = self._individual[subject], [""] * self._model.n_states_
        found, marks = self._match(own), own._artifact_notes()
        for partner, index in zip(found.partners, found.order, strict=False):
            notes[partner] = marks[index]
        return notes

    def plot_parameters(
        self,
        parameters: str | Sequence[str] | None = None,
        *,
        by: str | None = None,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Plot the states' parameters as boxes, with a dot for each subject.

        Parameters
        ----------
        parameters : str | list of str | None
            Columns of :meth:`get_parameters`. ``None`` is duration, occurrence,
            coverage and GEV.
        by : str | None
            Draw a box for each value of this column of :attr:`metadata`, or for each
            ``"condition"`` of epochs.
        axes : list of Axes | None
            One for each parameter.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : Figure
            The figure.
        """
        from ..viz._group import plot_parameters

        if parameters is None:
            parameters = ["duration", "occurrence", "coverage", "gev"]
        chosen = [parameters] if isinstance(parameters, str) else parameters
        table, levels = self._parameters_by(by)
        return plot_parameters(table, levels, chosen, self._ch_type, axes, show)

    def _parameters_by(self, by: str | None) -> tuple[pd.DataFrame, pd.Series | None]:
        """Give the parameters, and each row's value of a metadata column."""
        columns = [] if self._metadata is None else list(self._metadata)
        if self._metadata is not None and by in columns:
            table = self.get_parameters()
            return table, self._metadata[by].loc[table["subject"]].set_axis(table.index)
        check_option("by", by, [None, *columns, *["condition"] * self._has_conditions])
        table = self.get_parameters(by)
        return table, None if by is None else table[by]

    def _summarise(self, by: str | None, statistic: str) -> pd.DataFrame:
        """Give a statistic of each parameter across subjects, by state and level."""
        table, levels = self._parameters_by(by)
        states = pd.Categorical(table["state"], self._model.names_)
        keys = [pd.Series(states, name="state")]
        if levels is not None:
            keys.append(levels.rename("state_metadata") if by == "state" else levels)
        values = table.iloc[:, list(table).index("state") + 1 :]
        return values.groupby(keys, observed=True).agg(statistic)

    @property
    def _has_conditions(self) -> bool:
        return all(each.frame["conditions"] for each in self._backfits.values())

    @property
    def _ch_type(self) -> str:
        return self._model.info.get_channel_types()[0]

    def save(self, fname: FileName, *, overwrite: bool = False) -> None:
        """Save the maps, labels, tables and metadata as HDF5, for :func:`read_group`.

        Parameters
        ----------
        fname : path-like
            Any name; the usual one ends in ``-group.h5``.
        overwrite : bool
            Whether to replace an existing file.
        """
        parts = self._individual, self._backfits, self.failed, self.settings
        state = encode(self._model, *parts, self._metadata, self._warnings)
        write_state(fname, "group", state, overwrite)

    def _facts(self) -> dict[str, str]:
        failed = f" ({len(self.failed)} more failed)" if self.failed else ""
        model = self._model._facts()
        return {
            "Subjects": f"{len(self.subjects)} subjects{failed}",
            "Method": f"{self.settings['method']}, {self.settings['combine']}",
            **{key: model[key] for key in ("States", "Channels", "Polarity")},
            "Fit to the data": f"mean GEV {self._model.gev_:.1%}",
            "Fit to the maps": f"shared variance {self.shared_variance.mean():.1%}",
        }

    def __repr__(self) -> str:
        return f"<Group | {', '.join(self._facts().values())}>"

    def _repr_html_(self) -> str:
        return summary_table("Group", self._facts())


def read_group(fname: FileName) -> Group:
    """Read a study's results.

    Parameters
    ----------
    fname : path-like
        A file from :meth:`Group.save`.

    Returns
    -------
    group : Group
        The group, with all its tables. The recordings are not needed.
    """
    return read_state(fname, "group", lambda state: Group(*decode(state)))
