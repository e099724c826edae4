"""Settings that have a newer spelling keep their older one, with a note."""

import pytest

STUDY = "function: runge\nnodes: {type: grid, n: 30}\nsolver: direct\n"


@pytest.mark.parametrize("shape", ["value: 0.5", "rule: gcv, candidates: [0.2, 0.5, 9]"])
def test_pseudoinverse_belongs_under_shape(rbf, shape):
    study = STUDY + "metrics: [loocv, gcv, epsilon]\nshape: {%s}\n"
    new = rbf.run(study % f"{shape}, pseudoinverse: true")
    assert "note" not in rbf.output
    assert rbf.run(study % shape + "pseudoinverse: true") == new
    assert "note: `pseudoinverse` now belongs under `shape`" in rbf.output
    assert rbf.run(study % "value: 0.5") != rbf.run(study % "value: 0.5, pseudoinverse: true")


def test_relative_error_is_named_after_its_authors(rbf):
    study = STUDY + "shape: {rule: best, metric: %s, candidates: [7, 9]}\nmetrics: [%s]"
    [new] = rbf.run(study % (("fasshauer_mccourt_error",) * 2))
    assert "note" not in rbf.output
    for _ in range(2):  # also when nothing is left to compute
        [old] = rbf.run(study % (("relative_error",) * 2))
        assert "note: `relative_error` is now called `fasshauer_mccourt_error`" in rbf.output
    assert old["relative_error"] == new["fasshauer_mccourt_error"]
