# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: bozzini-sigmoid
paper: M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, Interpolation with Variably Scaled Kernels
function: (1 + 2*exp(-3*(9*sqrt(x^2 + y^2) - 6.7)))^-0.5
kernel: wendland_c2
shape: 1/(0.1*sqrt(2))
solver: direct
evaluate: {type: grid, n: 61}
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
title: The sigmoid function, with a scale from a multiquadric fit
description: The nodes are spread evenly over the graph of k·f, and the figures take k = 2.5, the factor
  of the paper's scale function.
kind: field
parameters: {k: 2.5}
plot:
- name: bozzini-fig-8
  type: scatter
  table: nodes
  x: x1
  y: x2
  where: {variant: classical}
  caption: The nodes gather along the function's circular step.
- name: bozzini-fig-9
  type: surface
  x: x1
  y: x2
  z: scale
  nodes: true
  where: {variant: variably scaled}
  view: [28, -150]
  caption: On the graph of the scale function the nodes are evenly spread.
- name: bozzini-fig-10
  type: surface
  x: x1
  y: x2
  z: value
  nodes: false
  where: {variant: classical}
  view: [28, -150]
  caption: The classical interpolant sags between the sparse nodes.
  panel: variant
- name: bozzini-fig-11
  type: surface
  x: x1
  y: x2
  z: value
  nodes: false
  where: {variant: variably scaled}
  view: [28, -150]
  caption: The variably scaled interpolant is level on both sides of the step.
  panel: variant
- name: bozzini-fig-12
  type: surface
  x: x1
  y: x2
  z: abs(value - exact)
  nodes: false
  where: {variant: classical}
  view: [28, -150]
  caption: The classical error is largest in the sparse part beyond the step.
  panel: variant
  zlabel: absolute error
  zscale: linear
  zlim: [0, 0.08]
- name: bozzini-fig-13
  type: surface
  x: x1
  y: x2
  z: abs(value - exact)
  nodes: false
  where: {variant: variably scaled}
  view: [28, -150]
  caption: On the same scale, the variably scaled error is smaller.
  panel: variant
  zlabel: absolute error
  zscale: linear
  zlim: [0, 0.08]
expect:
- claim: The variably scaled interpolant is more accurate
  of: max_error
  take: max
  where: {variant: variably scaled}
  source: Section 4.2.2
  unpublished: The nodes are not published.
  below:
    of: max_error
    take: max
    where: {variant: classical}
