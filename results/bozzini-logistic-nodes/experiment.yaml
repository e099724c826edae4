# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: bozzini-logistic-nodes
paper: M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, Interpolation with Variably Scaled Kernels
function: (1 + 2*exp(-3*(10*sqrt(2*x^2) - 6.7)))^-0.5
kernel: wendland_c2
shape: 1/(0.1*sqrt(2))
solver: direct
evaluate: {type: grid, n: 501}
metrics: [max_error]
domain: [0, 1]
nodes: {type: grid, n: 11, density: 1 + peak*exp(-((x - 0.47)/0.1)^2)}
variants:
  classical: {shape: 1}
  variably scaled:
    shape: support
    scale: {type: fit, shape: 1/0.03, factor: 2}
title: The logistic function's errors, as the nodes gather more or less at its step
sweep:
  parameters.peak: [1, 2, 3, 4, 6, 8, 12]
plot: []
expect:
- of: max_error
  where: {variant: classical}
  spans: 0.025
  source: Section 4.2.1
  rival: {variant: variably scaled}
  unpublished: The nodes are not published.
- of: max_error
  where: {variant: variably scaled}
  spans: 0.0064
  source: Section 4.2.1
  rival: {variant: classical}
  unpublished: The nodes are not published.
  ours: [0.0064, 0.012]
  known_difference: The paper's nodes are "carefully chosen" and not published. Our best come within 2%.
