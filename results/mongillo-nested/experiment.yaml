# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-nested
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
function: x*sin(x)^2*exp(-y^2)
domain:
- [1, 2]
- [1, 2]
nodes: {type: halton, n: 120}
evaluate: {type: grid, n: 120}
kernel: gaussian
solver: direct
pseudoinverse: true
metrics: [rms_error]
title: Error over the shape and the number of sites, on nested sets
sweep:
  nodes.n:
    linear: [8, 120]
    n: 29
  shape:
    log: [0.01, 100]
    n: 81
plot:
- name: mongillo-fig-13
  type: heatmap
  x: shape
  y: nodes.n
  z: rms_error
  yscale: linear
  zlim: [1.0e-07, 1]
  caption: The error changes gradually as sites are added, while the unstable region grows.
expect:
- claim: Where the solve is stable, four more sites never change the error by an order of magnitude
  of: rms_error
  where:
    shape: {min: 3}
    nodes.n: {min: 12}
  equals:
    of: rms_error
    where:
      shape: {min: 3}
      nodes.n: {max: 116}
  factor: 3.2
  source: Fig. 13
- claim: 'The problem becomes unstable as n grows: at ε = 0.01, 120 sites do worse than ε = 1 by far'
  of: rms_error
  where: {shape: 0.01, nodes.n: 120}
  above:
    of: rms_error
    where: {shape: 1, nodes.n: 120}
  times: 100
  source: Fig. 13
