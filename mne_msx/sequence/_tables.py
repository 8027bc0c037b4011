"""Tables of transition counts under null hypotheses that have no closed form."""

from collections.abc import Callable

import numpy as np

from .._typing import FloatArray, IntArray

_MAX_ITER = 1000


def _fit_margins(
    counts: IntArray, start: FloatArray, *margins: Callable[[FloatArray], FloatArray]
) -> FloatArray:
    """Scale a table in turn to each margin of the counts, until it has them all."""
    table, targets = start, [margin(counts.astype(float)) for margin in margins]
    for _ in range(_MAX_ITER):
        before = table
        for margin, target in zip(margins, targets, strict=True):
            own = margin(table)
            table = table * target / np.where(own > 0, own, 1)
        if np.abs(table - before).max(initial=0) < 1e-9:
            break
    return table


def _rows(table: FloatArray) -> FloatArray:
    return table.sum(axis=1, keepdims=True)


def memoryless_jumps(counts: IntArray) -> FloatArray:
    """Expect steps between runs whose only rule is that no state follows itself."""
    off_diagonal = 1 - np.eye(len(counts))
    return _fit_margins(counts, off_diagonal, _rows, lambda table: table.sum(axis=0))


def reversible_steps(counts: IntArray) -> FloatArray:
    """Expect the steps of a chain that is in detailed balance.

    Each pair of states shares its steps evenly, but for the surplus of steps out of
    the states in which more spans begin than end.
    """
    even = (counts + counts.T) / 2
    return _fit_margins(counts, even, _rows, lambda table: table + table.T)
