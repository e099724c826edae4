# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-drift
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain:
- [-1, 1]
- [-1, 1]
nodes: {type: grid, n: 11}
evaluate: {type: grid, n: 1000}
metrics: []
title: Regression drifts from the true interpolant as ε grows
kind: field
function: cos(x + y)
sweep:
  shape: [0.1, 10]
  evaluate.n: [8, 11]
variants:
  regression:
    solver:
      method: qr_regression
      alpha: {orthogonal: 4}
      terms: 0.5*n
  interpolant: {solver: auto}
plot: []
expect:
- claim: For a flat kernel regression is the interpolant to 1e-6
  of: value
  atol: 1.0e-06
  where: {variant: regression, shape: 0.1}
  source: Section 7.2
  equals:
    of: value
    where: {variant: interpolant, shape: 0.1}
- claim: For a peaked one it is far from it even at the nodes
  of: abs(value - exact)
  take: max
  where: {variant: regression, shape: 10, evaluate.n: 11}
  above: 0.1
  source: Section 7.2
