"""Files, as arrays and ``Info``. Private: the objects' methods are the interface."""
