"""Which points a case's errors are measured at."""

import numpy as np
import pytest

import rbfcli

ANGLES, RADII = np.random.default_rng(0).random((2, 300))
RING = (0.8 + 0.2 * RADII)[:, None] * np.c_[np.cos(4 * ANGLES), np.sin(4 * ANGLES)]
FIELD = "{kind: field, function: x, kernel: linear, nodes: {file: ring.csv}%s}"


def test_only_default_points_without_a_domain_keep_to_the_outline_and_say_so(rbf):
    np.savetxt("ring.csv", RING, delimiter=",")
    rows = rbf.run(FIELD % "")
    assert min(np.hypot(float(row["x1"]), float(row["x2"])) for row in rows) > 0.7
    assert rows[0]["status"] == "ok"
    assert "outline" in rows[0]["message"]
    for more, count in [
        (", domain: [[-1, 1], [-1, 1]]", 2500),
        (", evaluate: {type: grid, n: 9}", 81),
    ]:
        rows = rbf.run(FIELD % more)
        assert (len(rows), rows[0]["message"]) == (count, "")


@pytest.mark.parametrize(
    ("d", "nodes"),
    [
        (1, {"type": "grid", "n": 1000}),
        (1, {"type": "grid", "n": 1999}),
        (1, {"type": "grid", "n": 1001}),
        (2, {"type": "grid", "n": 50}),
        (2, {"type": "grid", "n": [50, 80]}),
        (3, {"type": "grid", "n": 15}),
    ],
)
def test_default_points_never_hide_the_error_on_the_nodes(d, nodes):
    case = {"function": "sin(9*x)", "domain": [0, 1], "dimension": d, "nodes": nodes}
    case |= {"kernel": "linear", "stencil": 2**d}
    others = {"evaluate": {"type": "random", "n": 5000}}
    default, arbitrary = (rbfcli.solve(case | more).metric("rms_error") for more in ({}, others))
    assert 0.3 < default / arbitrary < 3
