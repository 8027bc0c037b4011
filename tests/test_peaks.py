import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_msx._peaks import field_power, peak_indices


def test_field_power_is_the_deviation_or_the_rms():
    data = np.random.default_rng(0).standard_normal((19, 100))
    assert_allclose(field_power(data, True), data.std(axis=0))
    assert_allclose(field_power(data + 1e6, True), data.std(axis=0), rtol=1e-8)
    assert_allclose(field_power(data, False), np.sqrt((data**2).mean(axis=0)))


def test_constant_sample_has_no_power():
    assert not field_power(np.full((19, 3), 0.1), True).any()


@pytest.mark.parametrize(
    ("spans", "distance", "expected"),
    [
        ([[0, 9]], 1, [1, 3, 7]),
        ([[0, 9]], 3, [3, 7]),
        ([[0, 4], [4, 9]], 1, [1, 7]),
        ([[2, 5]], 1, [3]),
    ],
)
def test_peaks_lie_inside_spans(spans, distance, expected):
    gfp = np.array([0, 2, 1, 3, 2, 1, 0, 1, 0.0])
    assert peak_indices(gfp, np.array(spans), distance).tolist() == expected
