"""A study's results as tables, in the present order and names of its maps."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from .._checks import check_number, check_option
from .._combining import mahalanobis_outliers, misfit_scores
from .._log import listing
from .._maps import match_maps
from .._microstates import Microstates
from .._segmentation import Segmentation
from .._typing import FloatArray
from ._metadata import join_metadata
from ._records import Backfit
from ._sources import Name
from ._workers import collect_warnings, pass_on

_MAX_MISFIT = 3.5  # robust z-score
# Under this, a subject's maps share less than half their variance with the group's.
# Where many recordings are poor, no z-score would show it.
_MIN_CORR = 0.7
_ALPHA = 0.05


class GroupTables:
    """Base of :class:`Group`: its tables, and the subjects that stand apart."""

    _model: Microstates
    _individual: dict[Name, Microstates]
    _backfits: dict[Name, Backfit]
    _metadata: pd.DataFrame | None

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
        return join_metadata(table, self._metadata)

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

    def get_parameters(self, by: str | None = None) -> pd.DataFrame:
        """Tabulate every subject's parameters, from backfitting the group's maps.

        Parameters
        ----------
        by : None | "epoch" | "condition"
            Give each epoch or condition its own rows, and add that column.

        Returns
        -------
        parameters : DataFrame
            A row for each subject and state: ``subject``, the metadata, ``state``,
            and the columns of :meth:`Segmentation.get_parameters`.
        """
        return self._stack(lambda record: record.table(self._model, by))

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
            paired, states, r = match_maps(
                own.maps_, model.maps_, model.ignore_polarity_
            )
            flipped = (r < 0) & model.ignore_polarity_
            rows[states] = own.maps_[paired] * np.where(flipped, -1, 1)[:, None]
        return maps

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
        table["interpolated"] = [", ".join(each.interpolated) for each in records]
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
                The group's channels that it lacked.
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
