# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: bozzini-sigmoid-nodes
paper: M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, Interpolation with Variably Scaled Kernels
function: (1 + 2*exp(-3*(9*sqrt(x^2 + y^2) - 6.7)))^-0.5
kernel: wendland_c2
shape: 1/(0.1*sqrt(2))
solver: direct
evaluate: {type: grid, n: 201}
metrics: [max_error]
domain:
- [0, 1]
- [0, 1]
nodes: {type: spread, n: 89, density: sqrt(1 + (27*k)^2*exp(-6*(9*sqrt(x^2 + y^2) - 6.7))/(1 + 2*exp(-3*(9*sqrt(x^2
    + y^2) - 6.7)))^3)}
variants:
  classical: {shape: 1}
  variably scaled:
    shape: support
    scale: {type: fit, shape: 1/0.15, factor: 2.5}
title: The gain on the sigmoid depends on how the nodes gather at its step
sweep:
  parameters.k: [0.25, 0.5, 1, 1.5, 2.5, 4, 6, 10]
plot:
- {name: bozzini-fig-13-nodes, x: parameters.k, y: max_error, series: variant, yscale: log, xlabel: gathering
    $k$ of the nodes at the step, caption: 'The variable scale gains up to threefold, and only for a moderate
    gathering of the nodes.'}
expect:
- of: max_error
  where: {variant: classical}
  spans: 0.13
  source: Section 4.2.2
  rival: {variant: variably scaled}
  unpublished: The nodes are not published.
- of: max_error
  where: {variant: variably scaled}
  spans: 0.025
  source: Section 4.2.2
  rival: {variant: classical}
  unpublished: The nodes are not published.
- claim: On nearly even nodes the variable scale loses
  of: max_error
  where: {variant: variably scaled, parameters.k: 0.25}
  above:
    of: max_error
    where: {variant: classical, parameters.k: 0.25}
- claim: The variable scale gains fivefold
  of: max_error
  where: {variant: classical, parameters.k: 2.5}
  over:
    of: max_error
    where: {variant: variably scaled, parameters.k: 2.5}
  equals: 5.2
  atol: 0.3
  source: Section 4.2.2
  ours: [3, 3.3]
  known_difference: The gain depends on the nodes, which are not published. None of ours gives fivefold,
    and why is not known.
