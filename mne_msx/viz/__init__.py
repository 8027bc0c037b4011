"""Figures, from arrays and ``Info``. Private: use the objects' methods."""
