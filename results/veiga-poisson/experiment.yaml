# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: veiga-poisson
paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
kernel: inverse_multiquadric
solver: direct
domain: [0, 1]
title: Poisson's equation
kind: pde
dimension: 2
stencil: {size: 10, ties: mixed}
degree: 0
nodes: {type: grid}
equation: {type: poisson, source: -4*pi^2*sin(2*pi*x*y)*(x^2 + y^2), exact: sin(2*pi*x*y)}
sweep:
  nodes.n: [20, 40, 60, 80, 100, 120]
variants:
  Hardy: {shape: hardy}
  Franke: {shape: franke}
  modified Franke: {shape: modified_franke}
  network: {shape: learned}
  condition rule: {shape: condition}
metrics: [node_count, rms_error]
plot:
- name: veiga-fig-12
  x: node_count
  y: rms_error
  series: variant
  panel: []
  where: {}
  xscale: log
  caption: The geometric rules do not converge, and the network is far better. The condition rule, which
    the paper does not show, beats it on most grids.
expect:
- claim: The network is more accurate than the three geometric rules
  of: rms_error
  take: max
  where: {variant: network}
  source: Fig. 12
  unpublished: The authors' network is trained on other random stencils.
  below:
    of: rms_error
    take: min
    where:
      variant: [Hardy, Franke, modified Franke]
- claim: With a capped condition the error stagnates
  of: rms_error
  take: min
  times: 0.5
  where: {variant: condition rule}
  above:
    of: rms_error
    where: {variant: condition rule, nodes.n: 40}
- claim: The geometric rules' errors do not fall
  of: rms_error
  take: min
  per: variant
  times: 0.5
  where:
    variant: [Hardy, Franke, modified Franke]
    nodes.n: {min: 40}
  source: Fig. 12
  above:
    of: rms_error
    where:
      variant: [Hardy, Franke, modified Franke]
      nodes.n: 20
