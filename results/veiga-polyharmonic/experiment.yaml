# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: veiga-polyharmonic
paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
kernel: inverse_multiquadric
solver: direct
domain: [0, 1]
title: Beyond the paper, polyharmonic stencils go on converging where a capped condition stalls
kind: pde
dimension: 2
nodes: {type: grid}
equation: {type: poisson, source: -4*pi^2*sin(2*pi*x*y)*(x^2 + y^2), exact: sin(2*pi*x*y)}
sweep:
  nodes.n: [20, 40, 60, 80, 100, 120]
variants:
  condition rule, 10 nodes:
    stencil: {size: 10, ties: mixed}
    degree: 0
    shape: condition
  r³, degree 4, 37 nodes: {kernel: cubic, degree: 4, stencil: 37}
  r⁵, degree 6, 69 nodes: {kernel: quintic, degree: 6, stencil: 69}
metrics: [node_count, rms_error, max_error, order]
plot:
- name: veiga-polyharmonic
  x: node_count
  y: rms_error
  series: variant
  panel: []
  where: {}
  xscale: log
  caption: Polyharmonic kernels with a tail need no shape, and go on converging.
- name: veiga-polyharmonic-orders
  type: table
  rows: nodes.n
  series: variant
  y: [rms_error, order]
  caption: Their errors and observed orders.
expect:
- claim: Both fall below 1e-6 on the 120² grid
  of: max_error
  below: 1.0e-06
  quick: false
  where:
    nodes.n: 120
    variant: ['r³, degree 4, 37 nodes', 'r⁵, degree 6, 69 nodes']
- claim: Their order is at least 3
  of: order
  above: 3
  where:
    variant: ['r³, degree 4, 37 nodes', 'r⁵, degree 6, 69 nodes']
    nodes.n: {min: 40}
