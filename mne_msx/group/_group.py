"""The result of a study."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .._checks import check_option
from .._html import summary_table
from .._maps import match_maps
from .._microstates import Microstates
from .._typing import FileName
from ..io._hdf5 import read_state, write_state
from ._file import decode, encode
from ._metadata import check_metadata
from ._records import Backfit
from ._sources import Name
from ._tables import GroupTables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_ROWS = 12  # subjects whose maps are drawn by default


class Group(GroupTables):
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
    ) -> None:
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
            _follow(own, self._model)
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
    def metadata(self) -> pd.DataFrame | None:
        """Groups, conditions and the like, which every table then includes.

        Set it to a DataFrame with the subjects' names in a ``subject`` column or in
        its index.
        """
        return self._metadata

    @metadata.setter
    def metadata(self, table: pd.DataFrame | None) -> None:
        self._metadata = check_metadata(table, self.subjects)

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
        return plot_individual(group, maps, chosen, title, axes, show, **kwargs)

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
        state = encode(self._model, *parts, self._metadata)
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


def _follow(own: Microstates, group: Microstates) -> None:
    """Give a subject's maps the group's order, signs and names; extra ones go last."""
    paired, states, r = match_maps(own.maps_, group.maps_, group.ignore_polarity_)
    extra = np.setdiff1d(np.arange(own.n_states_), paired)
    own.reorder(np.concatenate([paired, extra]))
    signs = np.ones(own.n_states_)
    signs[: len(r)] = np.where((r < 0) & group.ignore_polarity_, -1, 1)
    own.maps_ = own.maps_ * signs[:, None]
    own.template_corr_ = np.append(r, np.full(len(extra), np.nan)) * signs
    numbers = map(str, range(len(paired) + 1, own.n_states_ + group.n_states_ + 1))
    spare = [name for name in numbers if name not in group.names_]
    own.names_ = [group.names_[k] for k in states] + spare[: len(extra)]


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
