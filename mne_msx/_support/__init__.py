"""Checks, the log, seeds, Numba and types, for every other layer."""
