# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-terms
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain: [-3, 3]
nodes: {type: halton, n: 25}
evaluate: {type: grid, n: 5}
metrics: [terms]
title: Expansion lengths for 25 nodes in two dimensions
function: cos(x)
dimension: 2
solver: {method: qr, alpha: 1, tolerance: 2^-52}
sweep:
  shape: [0.1, 1]
plot: []
expect:
- of: terms
  where: {shape: 0.1}
  equals: 120
  source: Section 6
- of: terms
  where: {shape: 1}
  equals: 1035
  source: Section 6
