import numpy as np
import pytest

from mne_msx.sequence import hurst


def test_warning_states_the_length_that_suffices():
    labels = np.repeat(np.random.default_rng(0).integers(1, 3, 128).cumsum() % 3, 10)
    needs = r"1270 labels.*8 unbroken windows of 160 labels each \(1280 in all\).*7\."
    with pytest.warns(RuntimeWarning, match=needs):
        assert np.isnan(hurst(labels[:1270]))
    assert np.isfinite(hurst(labels))
