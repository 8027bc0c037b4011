"""Named maps on their channels: the half of a model that needs no recording."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
from numpy.typing import ArrayLike

from . import _templates
from ._channels import is_eeg
from ._checks import check_names, check_number, check_option, check_order
from ._maps import unit
from ._recording import maps_as_evoked
from ._typing import FileName, FloatArray, Verbose
from .io._foreign import write_maps

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class NamedMaps:
    """Base of :class:`Microstates`: orders, names, aligns and shows the maps."""

    def _set_maps(
        self, maps: FloatArray, info: mne.Info, ignore_polarity: bool
    ) -> None:
        self.maps_ = unit(maps, center=is_eeg(info))
        self.info = info
        self.ignore_polarity_ = ignore_polarity
        self.names_ = check_names(None, len(maps))
        self.state_gev_: FloatArray = np.full(len(maps), np.nan)
        self.template_corr_: FloatArray | None = None
        self._clusters = np.arange(len(maps))  # each state's index before reordering

    @property
    def n_states_(self) -> int:
        """The number of states."""
        return len(self.maps_)

    @property
    def gev_(self) -> float:
        """The global explained variance of the fitted samples."""
        return float(self.state_gev_.sum())

    @property
    def ch_names(self) -> list[str]:
        """The names of the fitted channels."""
        return list(self.info.ch_names)

    def _check_fitted(self) -> None:
        if not hasattr(self, "maps_"):
            raise RuntimeError(
                "This Microstates is not fitted, so it has no maps. Call fit(inst) "
                "first, or use Microstates.from_maps."
            )

    def reorder(self, order: Sequence[int | str] | ArrayLike) -> Self:
        """Put the states in a new order, in place.

        Parameters
        ----------
        order : list of int | list of str
            Every state's present index or name, in the new order.

        Returns
        -------
        self : Microstates
            This model.
        """
        self._check_fitted()
        index = check_order(order, self.names_)
        self.maps_, self.state_gev_ = self.maps_[index], self.state_gev_[index]
        self.names_, self._clusters = (
            [self.names_[k] for k in index],
            self._clusters[index],
        )
        if self.template_corr_ is not None:
            self.template_corr_ = self.template_corr_[index]
        return self

    def rename(self, mapping: Mapping[str, str]) -> Self:
        """Rename some or all of the states, in place.

        Parameters
        ----------
        mapping : dict
            The new name for each present name.

        Returns
        -------
        self : Microstates
            This model.
        """
        self._check_fitted()
        if not isinstance(mapping, Mapping):
            raise TypeError(
                f"mapping={mapping!r} must be a dict from old to new names."
            )
        for name in mapping:
            check_option("state", name, self.names_)
        self.names_ = check_names(
            [mapping.get(n, n) for n in self.names_], self.n_states_
        )
        return self

    @mne.verbose
    def align(
        self,
        template: "str | NamedMaps" = "canonical",
        *,
        min_corr: float = 0.5,
        verbose: Verbose = None,
    ) -> Self:
        """Order, sign and name the maps after a template, in place.

        Maps are matched one to one, across montages and unequal counts. Signs are
        left alone if polarity counts.

        Parameters
        ----------
        template : str | Microstates
            ``"canonical"`` is built in: K maps are matched to the first max(K, 4) of
            the classes A to G. ``"koenig2002"``, ``"custo2017"`` and
            ``"metamaps2023"`` are those of :func:`mne_msx.datasets.load_template`,
            downloaded on first use: the smallest solution with at least K maps,
            else the largest.
        min_corr : float
            The least correlation of a match. Maps without one come last, numbered.
        verbose : bool | str | int | None
            MNE's log level during this call.

        Returns
        -------
        self : Microstates
            This model, with ``template_corr_``.
        """
        own = self._map_set()
        if isinstance(template, NamedMaps):
            reference = template._map_set()
        else:
            reference = _templates.by_name(template, own)
        found = _templates.align(
            own, reference, check_number("min_corr", min_corr, 0, 1)
        )
        self.reorder(found.order)
        self.maps_ = self.maps_ * found.signs[:, None]
        self.names_, self.template_corr_ = found.names, found.corr
        return self

    def _map_set(self) -> _templates.MapSet:
        self._check_fitted()
        return _templates.MapSet(
            self.maps_, self.info, self.names_, self.ignore_polarity_
        )

    def copy(self) -> Self:
        """Copy the model.

        Returns
        -------
        microstates : Microstates
            An independent copy.
        """
        return deepcopy(self)

    def to_evoked(self) -> mne.Evoked:
        """Give the maps as an Evoked, for MNE's inverse solvers.

        Returns
        -------
        evoked : mne.Evoked
            Sample k is the unit map of state k. EEG has the average-reference
            projector that the solvers ask for.
        """
        self._check_fitted()
        return maps_as_evoked(self.maps_, self.info, self.names_)

    def export(self, fname: FileName, *, overwrite: bool = False) -> None:
        """Write the maps for another toolbox.

        Parameters
        ----------
        fname : path-like
            The suffix gives the format: ``.fif`` for pycrostates, ``.ep`` for Cartool
            (and ``.xyz`` for its electrode positions), or ``.csv`` for a table with
            a row a state and a column a channel.
        overwrite : bool
            Whether to replace an existing file.

        Notes
        -----
        Only :meth:`save` keeps the whole model; :ref:`files` lists what each format
        holds.
        """
        write_maps(fname, self._map_set(), self.gev_, overwrite)

    def plot(self, *, axes: Any = None, show: bool = True, **kwargs: Any) -> "Figure":
        """Plot the maps, with their names and GEV.

        Parameters
        ----------
        axes : list of Axes | None
            One for each state.
        show : bool
            Whether to show the figure.
        **kwargs
            Passed to :func:`mne.viz.plot_topomap`.

        Returns
        -------
        fig : Figure
            The figure.
        """
        from .viz._maps import plot_maps

        self._check_fitted()
        return plot_maps(
            self.maps_, self.info, self.names_, self.state_gev_, axes, show, **kwargs
        )
