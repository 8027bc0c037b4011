"""Published maps."""

import mne

from .._microstates import Microstates
from .._support.checks import check_int, check_option
from .._support.types import FileName, Verbose
from .._templates import published


@mne.verbose
def load_template(
    name: str,
    n_states: int | None = None,
    *,
    path: FileName | None = None,
    verbose: Verbose = None,
) -> Microstates:
    """Load a published set of resting-state maps.

    Parameters
    ----------
    name : "koenig2002" | "custo2017" | "metamaps2023"
        The set; see Notes. :meth:`mne_msx.Microstates.align` takes these names too.
    n_states : int | None
        The solution. ``None`` is 4 states, or the only solution.
    path : path-like | None
        The data folder. ``None`` is MNE's setting ``MNE_DATASETS_MSX_PATH``, else
        ``MNE_DATA``, else ``~/mne_data``. A missing file is downloaded into it.
    verbose : bool | str | int | None
        MNE's log level during this call.

    Returns
    -------
    microstates : Microstates
        The maps on their own electrodes, with the letters that the file gives them.

    Notes
    -----
    ``"koenig2002"``
        3 to 6 states on 21 channels, from 496 subjects. Koenig et al. (2002),
        https://doi.org/10.1006/nimg.2002.1070.
    ``"custo2017"``
        7 states on 204 channels, from 164 subjects. Custo et al. (2017),
        https://doi.org/10.1089/brain.2016.0476.
    ``"metamaps2023"``
        4 to 7 states on 71 channels, clustered from the maps of many studies.
        Koenig et al., Brain Topography 37, 218-231.

    The files are those of Thomas Koenig's MICROSTATELAB,
    https://github.com/ThomasKoenigBern/microstates. Cite the paper whose maps you use.
    """
    solutions = published(name, path)
    if n_states is None:
        n_states = 4 if 4 in solutions else min(solutions)
    check_option("n_states", check_int("n_states", n_states), sorted(solutions))
    found = solutions[n_states]
    return Microstates.from_maps(found.maps, found.info, found.names)
