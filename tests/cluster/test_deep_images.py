import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import griddata

from mne_msx._data.positions import directions
from mne_msx.cluster._deep._images import (
    average_at_channels,
    image_matrix,
    images_to_channels,
    project,
    scale_samples,
)


def montage_directions(name):
    montage = mne.channels.make_standard_montage(name)
    return directions(mne.create_info(montage.ch_names, 1, "eeg").set_montage(montage))


CAP = montage_directions("biosemi16")


def test_projection_keeps_the_angle_from_the_vertex():
    points = project(np.array([[0, 0, 1], [2, 0, 0], [0, 1, 1], [-1, 0, -1]]))
    assert_allclose(
        points / np.pi, [[0, 0], [0.5, 0], [0, 0.25], [-0.75, 0]], atol=1e-9
    )


def test_matrix_draws_what_scipy_interpolates():
    rng = np.random.default_rng(0)
    positions = CAP + 0.02 * rng.standard_normal(CAP.shape)
    points, values = project(positions), rng.standard_normal(16)
    middle, side = (points.min(0) + points.max(0)) / 2, np.ptp(points, axis=0).max()
    ticks = side * np.linspace(-0.5, 0.5, 129)[1::2]
    grid = tuple(np.meshgrid(middle[0] + ticks, middle[1] + ticks))
    fine = griddata(points, values, grid, "cubic", fill_value=0)
    image = np.tensordot(values, image_matrix(positions, 16, 16), 1)
    assert_allclose(image, fine.reshape(16, 4, 16, 4).mean(axis=(1, 3)), atol=1e-4)


@given(st.permutations(range(16)))
def test_channel_order_does_not_change_the_images(order):
    assert_allclose(image_matrix(CAP[order], 16, 8), image_matrix(CAP, 16, 8)[order])


@pytest.mark.parametrize("name", ["biosemi16", "easycap-M10", "GSN-HydroCel-257"])
def test_every_channel_is_drawn_and_can_be_read_back(name):
    positions = montage_directions(name)
    matrix = image_matrix(positions, len(positions), 16)
    assert np.abs(matrix).max(axis=(1, 2)).min() > 0.05
    images = np.tensordot(positions.T, matrix, 1)
    for read, limit in ((images_to_channels, 0.99), (average_at_channels, 0.9)):
        r = np.corrcoef(read(images, matrix), positions.T)
        assert np.diag(r, 3).min() > limit


def test_scaled_samples_draw_unit_images():
    matrix = image_matrix(CAP, 16, 16)
    X = np.random.default_rng(0).standard_normal((3, 16)) * [[1e-15], [1e6], [0]]
    images = np.tensordot(scale_samples(X, matrix), matrix, 1)
    assert_allclose(np.linalg.norm(images, axis=(1, 2)), [1, 1, 0])


@pytest.mark.parametrize(
    ("positions", "n_channels", "message"),
    [
        (None, 16, "positions=None.*fit_microstates"),
        (CAP[:15], 15, "at least 16 channels, but there are 15"),
        (CAP[:, :2], 16, r"shape \(16, 2\)"),
        (np.vstack([CAP, [np.nan] * 3]), 17, r"positions\[16\]"),
        (np.vstack([CAP, [0] * 3]), 17, r"positions\[16\]"),
        (np.vstack([CAP, CAP[3]]), 17, "3 and 16 are in the same place"),
        (np.linspace([-1, 0, 1], [1, 0, 1], 16), 16, "along one line"),
    ],
)
def test_unusable_positions(positions, n_channels, message):
    with pytest.raises(ValueError, match=message):
        image_matrix(positions, n_channels, 16)
