"""Measures and tests of the order in which states occur, on arrays of labels.

Labels are whole numbers from 0, as times or epochs × times, with −1 where a sample has
no state. No word, lag or transition is counted across a −1 or an epoch's end. Lengths
and lags count labels, and entropies are in bits.
:meth:`mne_msx.Segmentation.get_sequence` gives labels in this form.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
