"""The steps that one recording and a study share."""

from argparse import Namespace
from typing import Any

import numpy as np

from .._channels import is_eeg
from .._log import listing
from .._microstates import Microstates
from .._positions import can_locate


def align(microstates: Microstates) -> str:
    """Align the maps if their channels allow it, and say with what."""
    if not is_eeg(microstates.info):
        return "none; the canonical maps are EEG"
    if not can_locate(microstates.info):
        return "none; the channels have no positions (see --montage)"
    corr = microstates.align().template_corr_
    unlike = [] if corr is None else np.array(microstates.names_)[np.isnan(corr)]
    if len(unlike):
        return f"canonical; none of its maps is like state {listing(list(unlike))}"
    return "canonical"


def predict_options(options: Namespace) -> dict[str, Any]:
    """Give the arguments of the backfit."""
    names = ("samples", "smooth_window", "min_duration", "min_corr")
    return {name: getattr(options, name) for name in names}
