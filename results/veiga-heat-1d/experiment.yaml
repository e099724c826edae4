# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: veiga-heat-1d
paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
kernel: inverse_multiquadric
solver: direct
domain: [0, 1]
title: The heat equation in one dimension
description: Errors are averaged over all nodes and time steps, as in the authors' code.
kind: pde
stencil: 10
degree: 0
equation: {type: heat, boundary: 0, dt: 0.001, until: 1, average: true}
sweep:
  problem:
    variants:
      u₁: {equation.initial: x - x^2, equation.exact: 'sum(8/((2*k - 1)*pi)^3*sin((2*k - 1)*pi*x)*exp(-((2*k
          - 1)*pi)^2*t), k, 1, 30)'}
      u₂: {equation.exact: 6*sin(pi*x)*exp(-pi^2*t)}
  mesh:
    variants:
      equidistant:
        nodes: {type: grid, n: 10}
      non-equidistant:
        nodes:
          type: chebyshev_zeros
          n: 10
          domain: [0.5 - 0.5/cos(pi/20), 0.5 + 0.5/cos(pi/20)]
  nodes.refine: [0, 1, 2, 3, 4]
variants:
  Hardy: {shape: hardy}
  Franke: {shape: franke}
  modified Franke: {shape: modified_franke}
  network: {shape: learned}
metrics: [node_count, rms_error]
plot:
- name: veiga-fig-8
  x: node_count
  y: rms_error
  series: variant
  panel: mesh
  where: {problem: u₁}
  xscale: log
  caption: Only the network's error falls. It levels off on the finer meshes.
- name: veiga-fig-9
  x: node_count
  y: rms_error
  series: variant
  panel: mesh
  where: {problem: u₂}
  xscale: log
  caption: Only the network converges to the solution.
expect:
- of: rms_error
  unpublished: The authors' network is trained on other random stencils.
  claim: From 37 nodes on the network beats the best of the other rules
  quick: false
  where:
    variant: network
    nodes.refine: {min: 2}
  source: Figs. 8 and 9
  below:
    of: rms_error
    where:
      variant: modified Franke
      nodes.refine: {min: 2}
- claim: Hardy's rule does not converge
  of: rms_error
  above: 0.1
  source: Fig. 9
  where: {problem: u₂, variant: Hardy, mesh: equidistant}
- of: rms_error
  unpublished: The authors' network is trained on other random stencils.
  claim: 'The network converges: its error falls more than tenfold'
  source: Fig. 9
  quick: false
  where: {problem: u₂, variant: network, nodes.refine: 4}
  times: 0.1
  below:
    of: rms_error
    where: {problem: u₂, variant: network, nodes.refine: 0}
