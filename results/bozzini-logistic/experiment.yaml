# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: bozzini-logistic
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
title: The logistic function, with a scale from a multiquadric fit
description: The root sign in p(x) is read as covering 2x², like the one in eq. 4.4. The nodes follow
  a density that peaks where the function is steepest.
kind: field
parameters: {peak: 4}
plot:
- x: x1
  y: scale
  nodes: true
  xlabel: $x$
  name: bozzini-fig-4
  where: {variant: variably scaled}
  caption: The scale function is twice a first fit of the data.
- name: bozzini-fig-5
  x: x1
  y: value
  reference: exact
  nodes: true
  xlabel: $x$
  series: variant
  where: {variant: classical}
  caption: The classical interpolant oscillates where the function is level.
- name: bozzini-fig-6
  x: x1
  y: value
  reference: exact
  nodes: true
  xlabel: $x$
  series: variant
  where: {variant: variably scaled}
  caption: The variably scaled interpolant follows the function.
- name: bozzini-fig-7
  x: x1
  y: abs(value - exact)
  series: variant
  xlabel: $x$
  ylabel: absolute error
  where: {}
  yscale: linear
  ylim: null
  caption: The variable scale removes most of the error on the level parts.
expect:
- claim: The variably scaled interpolant is more accurate
  of: max_error
  take: max
  where: {variant: variably scaled}
  source: Section 4.2.1
  unpublished: The nodes are not published.
  below:
    of: max_error
    take: max
    where: {variant: classical}
