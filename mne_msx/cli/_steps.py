"""The steps that one recording and a study share."""

from argparse import Namespace
from typing import Any

from .._channels import is_eeg
from .._microstates import Microstates
from .._positions import can_locate


def align(microstates: Microstates) -> str:
    """Align the maps if their channels allow it, and say with what."""
    if not is_eeg(microstates.info):
        return "none; the canonical maps are EEG"
    if not can_locate(microstates.info):
        return "none; the channels have no positions (see --montage)"
    microstates.align()
    return "canonical"


def predict_options(options: Namespace) -> dict[str, Any]:
    """Give the arguments of the backfit."""
    names = ("samples", "smooth_window", "min_duration", "min_corr")
    return {name: getattr(options, name) for name in names}
