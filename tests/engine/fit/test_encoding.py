"""The map from inputs to coordinates."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from rbfcli.engine.fit.directions import error_in_degrees
from rbfcli.engine.fit.encoding import Encoding
from rbfcli.engine.fit.readings import Readings


def mixed_points(width):
    """Give a category, a latitude, an angle, a number and a longitude."""
    points = np.random.default_rng(0).random((40, 5)) * [0, width / 2, 360, 1, width]
    points[:, 0] = np.arange(40) % 4
    return points


@pytest.mark.parametrize("count", [2, 3, 7])
def test_levels_are_equally_far_apart_and_a_new_one_is_in_their_middle(count):
    levels = 2.0 * np.arange(count)[:, None]
    encoding = Encoding.of(levels, categories=[0])
    corners, new = encoding(levels), np.array([[-1.0], [1.0], [99.0]])
    assert corners.shape == (count, count - 1)
    np.testing.assert_allclose(pdist(corners), 1)
    np.testing.assert_allclose(encoding(new) - corners.mean(axis=0), 0, atol=1e-12)
    assert encoding.is_new(new).all()
    assert not encoding.is_new(levels).any()


def test_arcs_are_measured_in_degrees_across_north():
    angles = np.array([[359.5], [0.5]])
    assert pdist(Encoding.of(angles, angles=[0])(angles)) == pytest.approx([1], rel=1e-4)


@pytest.mark.parametrize(
    ("width", "owners"), [(4, [0, 1, 2, 2, 2, 3, 3, 4]), (170, [0, 0, 0, 1, 1, 1, 2, 2, 3])]
)
def test_owners_gradients_and_the_order_of_the_rows(width, owners):
    points = mixed_points(width)
    encoding = Encoding.of(points, (4, 1), [2], [0])
    assert encoding == Encoding.of(points[::-1], (4, 1), [2], [0])
    readings = Readings(encoding(points), points[:, 3], owners=encoding.owners)
    assert readings.among(np.arange(3)).owners.tolist() == owners
    weights = np.linspace(1, 2, len(owners))
    found = encoding.pull_back(points, np.tile(weights, (len(points), 1)))
    assert np.isnan(found[:, 0]).all()
    for axis in range(1, 5):
        step = 1e-4 * np.eye(5)[axis]
        change = (encoding(points + step) - encoding(points - step)) @ weights
        np.testing.assert_allclose(found[:, axis], change / 2e-4, atol=1e-6)


@pytest.mark.parametrize("sigma", [1, 10, 40])
def test_the_errors_of_the_components_give_that_of_the_angle(sigma):
    turns = np.radians(np.random.default_rng(0).normal(70, sigma, 20_000))
    assert error_in_degrees(np.cos(turns).std(), np.sin(turns).std()) == pytest.approx(sigma, 0.03)
