# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: veiga-heat-2d
paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
kernel: inverse_multiquadric
solver: direct
domain: [0, 1]
title: The heat equation in two dimensions
description: Errors are averaged over all nodes and time steps. A grid has four candidates for the tenth
  node. If every stencil takes the same one, they all lean one way, and the error grows.
kind: pde
dimension: 2
stencil: {size: 10, ties: mixed}
degree: 0
nodes: {type: grid}
equation: {type: heat, diffusivity: 0.01, exact: sin(pi*x)*sin(pi*y)*exp(-0.02*pi^2*t), boundary: 0, dt: 0.005,
  until: 0.5, average: true}
sweep:
  nodes.n: [20, 40, 60, 80, 100, 120]
variants:
  Hardy: {shape: hardy}
  Franke: {shape: franke}
  modified Franke: {shape: modified_franke}
  network: {shape: learned}
  Hardy, leaning stencils: {shape: hardy, stencil.ties: first}
metrics: [node_count, rms_error]
plot:
- name: veiga-fig-13
  x: node_count
  y: rms_error
  series: variant
  panel: []
  where: {}
  xscale: log
  caption: The geometric rules' errors are constant. Only the network's falls.
expect:
- claim: The network is more accurate than the three geometric rules
  of: rms_error
  take: max
  where: {variant: network}
  source: Fig. 13
  unpublished: The authors' network is trained on other random stencils.
  below:
    of: rms_error
    take: min
    where:
      variant: [Hardy, Franke, modified Franke]
- claim: The network's error falls as nodes are added
  of: rms_error
  source: Fig. 13
  where: {variant: network, nodes.n: 60}
  unpublished: The authors' network is trained on other random stencils.
  below:
    of: rms_error
    where: {variant: network, nodes.n: 20}
- claim: The geometric rules' errors are constant
  of: rms_error
  take: max
  per: variant
  where:
    variant: [Hardy, Franke, modified Franke]
  source: Fig. 13
  times: 2
  below:
    of: rms_error
    take: min
    per: variant
    where:
      variant: [Hardy, Franke, modified Franke]
- claim: With leaning stencils Hardy's error grows instead
  of: rms_error
  times: 2
  where: {variant: 'Hardy, leaning stencils', nodes.n: 60}
  above:
    of: rms_error
    where: {variant: 'Hardy, leaning stencils', nodes.n: 20}
