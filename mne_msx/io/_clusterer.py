"""Fitted clusterers as plain data, for saved files."""

from typing import Any

import numpy as np

from ..cluster._methods import METHODS, method_class, method_name


def encode_clusterer(clusterer: Any) -> dict[str, Any] | None:
    """Give one of our clusterers' name and attributes. Others would need pickle."""
    if method_name(clusterer) not in METHODS:
        return None
    attributes = {
        name: None
        if isinstance(value, np.random.Generator | np.random.RandomState)
        else value
        for name, value in vars(clusterer).items()
    }
    return {"method": method_name(clusterer), "attributes": attributes}


def decode_clusterer(state: dict[str, Any] | None) -> Any:
    """Undo :func:`encode_clusterer`. Settings that a file lacks keep their default."""
    if state is None:
        return None
    clusterer = method_class(state["method"])()
    clusterer.__dict__.update(state["attributes"])
    return clusterer
