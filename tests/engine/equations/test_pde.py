"""RBF-FD solutions against closed forms."""

import numpy as np
import pytest

POISSON = """
    kind: pde
    domain: [0, 1]
    kernel: cubic
    degree: 3
"""


def errors(rows):
    assert {row["status"] for row in rows} == {"ok"}, rows
    return [float(row["max_error"]) for row in rows]


@pytest.mark.parametrize("d", [1, 2, 3])
def test_a_cubic_is_solved_exactly_on_any_nodes(rbf, d):
    cubes, axes = "+".join(["x^3", "y^3", "z^3"][:d]), "+".join("xyz"[:d])
    rows = rbf.run(f"""{POISSON}
    dimension: {d}
    equation: {{type: poisson, exact: {cubes}, source: 6*({axes})}}
    sweep: {{oversampling: [1, 2.5]}}
    variants:
      grid: {{nodes: {{type: grid, n: 8}}}}
      scattered: {{nodes: {{type: halton, n: 50*d}}, evaluate: {{type: random, n: 30}}}}
      union: {{nodes: [{{type: halton, n: 50*d}}, {{type: boundary, n: 7}}]}}
    """)
    assert max(errors(rows)) < 1e-9


def test_the_order_is_that_of_the_tail(rbf):
    rows = rbf.run(
        f"""{POISSON}
    dimension: 2
    nodes: {{type: grid}}
    equation: {{type: poisson, exact: sin(3*x)*exp(y), source: -8*sin(3*x)*exp(y)}}
    stencil: 37
    sweep: {{degree: [2, 4], nodes.n: [21, 41]}}
    """.replace("degree: 3", "")
    )
    assert [row["order"] for row in rows[::2]] == ["", ""]
    for coarse, fine, least in zip(rows[::2], rows[1::2], (1.7, 3.5), strict=True):
        ratio = float(coarse["rms_error"]) / float(fine["rms_error"])
        assert float(fine["order"]) == pytest.approx(np.log2(ratio))
        assert float(fine["order"]) > least


@pytest.mark.parametrize("oversampling", [1, 3])
def test_heat_is_second_order_in_time_with_a_source_and_moving_boundary_data(rbf, oversampling):
    rows = rbf.run(f"""{POISSON}
    nodes: {{type: grid, n: 15}}
    oversampling: {oversampling}
    equation: {{type: heat, diffusivity: 0.5, exact: x^2*cos(3*t), until: 1,
               source: -3*x^2*sin(3*t) - cos(3*t)}}
    sweep: {{equation.dt: [0.02, 0.01]}}
    """)
    coarse, fine = errors(rows)
    assert fine < 1e-4
    assert coarse / fine == pytest.approx(4, rel=0.1)


def test_a_disc_from_a_file_as_a_field(rbf):
    angles, inner = np.arange(60) * np.pi / 30, np.random.default_rng(0).uniform(-1, 1, (400, 2))
    edge = np.column_stack([np.cos(angles), np.sin(angles)])
    np.savetxt("disc.txt", np.vstack([inner[np.hypot(*inner.T) < 0.95], edge]))
    rows = rbf.run("""
        kind: field
        nodes: {file: disc.txt}
        kernel: quintic
        equation: {type: poisson, source: -4, boundary: 0, on_boundary: x^2 + y^2 > 0.999}
    """)
    for row in rows:
        exact = 1 - float(row["x1"]) ** 2 - float(row["x2"]) ** 2
        assert float(row["value"]) == pytest.approx(exact, abs=1e-8)


def test_an_unstable_discretisation_is_never_ok(rbf):
    rows = rbf.run("""
        kind: pde
        domain: [0, 1]
        nodes: {type: random, n: 60}
        kernel: multiquadric
        shape: modified_franke
        stencil: 4
        equation: {type: heat, exact: sin(pi*x)*exp(-pi^2*t), dt: 0.001, until: 0.3}
        trials: 10
    """)
    wild = [row for row in rows if not float(row["max_error"]) < 3]
    assert wild
    assert all("blows up" in row["message"] and row["status"] != "ok" for row in wild)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("kernel=thin_plate_spline", "no Laplacian"),
        ("equation.type=heat", "needs `until`"),
        ("equation.source=t", "no time"),
        ("equation.exact=log(x)", "not finite"),
        ("nodes=[0, 0.2, 0.4, 0.5, 0.6]", "x1 = 1"),
        ("shape=loocv", "goes by values"),
        ("precision=30", "stencil: all"),
    ],
)
def test_bad_equations_are_refused(rbf, change, cause):
    text = POISSON + "    nodes: {type: grid, n: 20}\n    equation: {type: poisson, exact: x}"
    assert cause in rbf.refuse(text, "--set", change)
