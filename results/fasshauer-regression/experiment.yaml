# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-regression
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain: [-3, 3]
nodes: {type: grid}
evaluate: {type: grid, n: 1000}
metrics: [relative_error, terms]
title: Regression error against the number of terms
function: cos(x) + exp(-(x - 1)^2) + exp(-(x + 1)^2)
shape: 1
solver: {method: qr_regression, alpha: 1}
sweep:
  solver.terms: [0.1*n, 0.2*n, 0.3*n, 0.4*n, 0.5*n]
  nodes.n:
    linear: [10, 500]
    n: 50
plot:
- name: fasshauer-fig-6.2
  caption: Against N the curves differ. Against M they coincide, and reach rounding level near M = 40.
  y: relative_error
  series: solver.terms
  xscale: linear
  panels:
  - {x: nodes.n}
  - {x: terms}
expect:
- claim: About 40 terms reach machine precision whatever N is
  of: relative_error
  where:
    terms: {min: 40, max: 45}
    solver.terms: [0.1*n, 0.2*n, 0.3*n]
  below: 1.0e-14
  source: Fig. 6.2
- claim: 25 terms do not
  of: relative_error
  where:
    terms: {max: 25}
  above: 1.0e-12
  source: Fig. 6.2
