import matplotlib.pyplot as plt
import pytest
from numpy.testing import assert_array_equal

import mne_msx as msx


def test_draws_the_eigenvalues_and_marks_the_gap(raw):
    ms = msx.fit_microstates(raw, 3, method="spectral", rng=0)
    values = ms.clusterer_.eigenvalues_
    every, used, gap = msx.viz.plot_eigengap(ms).axes[0].lines
    assert_array_equal(every.get_ydata(), values)
    assert_array_equal(used.get_ydata(), values[:3])
    assert_array_equal(gap.get_xdata(), [4, 5])
    fig, ax = plt.subplots()
    assert msx.viz.plot_eigengap(ms.clusterer_, axes=ax) is fig


def test_refuses_a_model_without_eigenvalues(ms):
    for model in (ms, msx.Microstates(method="spectral"), msx.cluster.Spectral()):
        with pytest.raises(ValueError, match="no eigenvalues.*method='spectral'"):
            msx.viz.plot_eigengap(model)
