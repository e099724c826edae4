# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-good-alpha
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain: [-3, 3]
nodes: {type: chebyshev, n: 55}
evaluate: {type: grid, n: 1000}
metrics: [relative_error]
title: A good α for each ε, on 55 nodes
function: 10*exp(-x^2) + x^2
solver: qr
sweep:
  shape: [0.01, 0.1, 0.5, 1, 2]
  solver.alpha:
    log: [0.1, 10]
    n: 81
plot:
- name: fasshauer-fig-5.5
  x: solver.alpha
  y: relative_error
  series: shape
  mark: min
  ylim: [1.0e-18, 100.0]
  caption: Each ε has a range of good α, which hardly moves while ε is small.
expect:
- claim: The best α hardly changes while ε is small
  of: solver.alpha
  at_min: relative_error
  where: {shape: 0.01}
  equals:
    of: solver.alpha
    at_min: relative_error
    where: {shape: 0.1}
  factor: 2
  source: Section 5.3
- claim: Some α gives an accurate interpolant
  of: relative_error
  take: min
  where: {shape: 0.01}
  below: 1.0e-13
  source: Fig. 5.5
