# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-gaussians
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
function: 1
domain:
- [-2, 2]
- [-2, 2]
nodes:
  points:
  - [0, 0]
evaluate: {type: grid, n: 41}
kernel: gaussian
solver: direct
pseudoinverse: true
metrics: []
title: Three Gaussians, each the interpolant of the value 1 at the origin
kind: field
sweep:
  shape: [3, 1, 0.4]
plot:
- name: mongillo-fig-2
  type: surface
  x: x1
  y: x2
  z: value
  panel: shape
  zlim: [0, 1]
  zlabel: $e^{-(\varepsilon r)^2}$
  caption: The smaller the shape parameter, the flatter the Gaussian.
expect:
- {claim: The kernel is exp(−(εr)²), of: abs(value - exp(-shape^2*(x1^2 + x2^2))), below: 1.0e-14, source: Table
    1}
