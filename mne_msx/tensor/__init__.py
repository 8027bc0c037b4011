"""PARAFAC of any array, and the rules that choose its rank.

For recordings, start from :func:`mne_msx.fit_parafac`.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
