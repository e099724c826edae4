# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-regression-2d
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain:
- [-1, 1]
- [-1, 1]
nodes: {type: grid}
evaluate: {type: grid, n: 40}
metrics: [relative_error, node_count]
title: Regression and the direct solve on even grids
description: The second function is printed as 1/(x² + y²), which has a pole in the domain that no method
  could fit. We read it as 1/(1 + x² + y²).
sweep:
  problem:
    variants:
      cos(x + y): {function: cos(x + y)}
      1/(1 + x² + y²): {function: 1/(1 + x^2 + y^2)}
  nodes.n: [11, 15, 19]
  shape:
    log: [0.01, 10]
    n: 31
variants:
  regression:
    solver:
      method: qr_regression
      alpha: {orthogonal: 4}
    sweep:
      problem.variants.cos(x + y): {solver.terms: 0.5*n}
      problem.variants.1/(1 + x² + y²): {solver.terms: 0.7*n}
  direct: {solver: direct}
plot:
- name: fasshauer-fig-7.2
  x: shape
  y: relative_error
  series: [node_count, variant]
  panel: problem
  ylim: [1.0e-17, 100.0]
  caption: Regression is stable for flat kernels. For peaked ones it parts from the true interpolant.
expect:
- claim: For flat kernels regression beats the direct solve
  of: relative_error
  where: {variant: regression, shape: 0.01}
  source: Fig. 7.2
  below:
    of: relative_error
    where: {variant: direct, shape: 0.01}
