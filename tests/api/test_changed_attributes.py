"""An `RBFInterpolator` whose attributes change, against SciPy's class built afresh."""

import copy
import pickle

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator as SciPy
from scipy.linalg import LinAlgWarning

from oracle import scattered
from rbfcli import RBFInterpolator

pytestmark = pytest.mark.filterwarnings("error")
Y, D, X = scattered(30, 2)
OTHER_Y, OTHER_D, _ = scattered(30, 2, seed=1)
GIVEN = {"y": Y, "d": D, "kernel": "multiquadric", "epsilon": 4.0, "smoothing": 0.01}


def assert_as_built(s, **changes):
    found, expected = s(X), SciPy(**GIVEN | changes)(X)
    assert found.shape == expected.shape
    np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize("neighbors", [None, 12])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("d", OTHER_D),
        ("d", OTHER_D + 1j * D),
        ("d", np.stack([Y, OTHER_Y], axis=1)),
        ("y", OTHER_Y),
        ("epsilon", 7.0),
        ("smoothing", 0.5),
        ("smoothing", OTHER_Y[:, 0]),
        ("kernel", "gaussian"),
        ("neighbors", 9),
        ("neighbors", None),
    ],
)
def test_an_assignment_takes_effect_and_leaves_a_copy_alone(neighbors, name, value):
    s = RBFInterpolator(**GIVEN, neighbors=neighbors)
    twin = copy.copy(s)
    setattr(s, name, value)
    for each in (pickle.loads(pickle.dumps(s)), s):
        assert_as_built(each, **{"neighbors": neighbors, name: value})
    assert_as_built(twin, neighbors=neighbors)


@pytest.mark.parametrize("neighbors", [None, 12])
@pytest.mark.parametrize("name", ["y", "d", "smoothing"])
def test_each_edit_in_place_takes_effect(neighbors, name):
    s = RBFInterpolator(**GIVEN, neighbors=neighbors)
    held, expected = getattr(s, name), np.ones(30 if name != "y" else (30, 2)) * GIVEN[name]
    for row in (3, 7):
        held[row] += 0.25
        expected[row] += 0.25
        assert_as_built(s, neighbors=neighbors, **{name: expected})
        assert getattr(s, name) is held


def test_an_edit_of_many_values_is_noticed_and_a_nan_is_no_edit(monkeypatch):
    y, d, _ = scattered(7000, 2)
    d[0] = np.nan
    s = RBFInterpolator(y, d, neighbors=8)
    s.d *= 2
    np.testing.assert_allclose(s(X), SciPy(y, 2 * d, neighbors=8)(X))
    monkeypatch.setattr("rbfcli.api.interpolator.backend_for", None)
    s(X)


@pytest.mark.parametrize("d", [D, D + 1j, np.stack([Y, OTHER_Y], axis=1)])
def test_values_in_the_stored_layout_keep_their_shape_and_type_as_in_scipy(d):
    ours, theirs = (each(Y, d, neighbors=12) for each in (RBFInterpolator, SciPy))
    for each in (ours, theirs):
        each.d = each.d[::-1] + 1
    np.testing.assert_allclose(ours(X), theirs(X), atol=1e-9, strict=True)


def test_sites_and_values_may_change_their_number_in_turn():
    s = RBFInterpolator(**GIVEN)
    assert len(s.smoothing) == 30
    s.y = Y[:20]
    with pytest.raises(ValueError, match="must have length 20"):
        s(X)
    s.d = D[:20]
    assert_as_built(s, y=Y[:20], d=D[:20])
    assert len(s.smoothing) == 20


def test_a_rule_chooses_again_for_new_values():
    settings = {"kernel": "matern_c4", "epsilon": "loocv", "smoothing": "auto"}
    s, fresh = (RBFInterpolator(Y, d, **settings) for d in (D, D + OTHER_D))
    before = s.epsilon, s.smoothing[0]
    s.d = D + OTHER_D
    assert (s.epsilon, s.smoothing[0]) == (fresh.epsilon, fresh.smoothing[0]) != before


def test_the_status_follows_a_change_and_the_warning_names_the_callers_file():
    s = RBFInterpolator(Y, D, kernel="multiquadric", epsilon=4, exact=False)
    s.epsilon = 0.01
    with pytest.warns(LinAlgWarning) as caught:
        assert s.status == "ill_conditioned"
    assert caught[0].filename == __file__
    s.epsilon = 4
    assert (s.status, s.message) == ("ok", "")
    with pytest.raises(AttributeError):
        s.powers = s.powers[:0]


def test_the_class_can_be_subscripted():
    alias = RBFInterpolator[np.float64]
    assert (alias.__origin__, alias.__args__) == (RBFInterpolator, (np.float64,))

    class Mine(alias):
        pass

    assert_as_built(Mine(**GIVEN))
    assert_as_built(alias(**GIVEN))
