"""Clustering methods, as scikit-learn estimators on samples × channels arrays.

The estimators compare samples by their cosine and remove no mean. Give them
average-referenced EEG, as :func:`mne_msx.fit_microstates` does, and that cosine is
the spatial correlation.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
