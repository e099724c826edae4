# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-interpolants
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
function: x*sin(x)^2*exp(-y^2)
domain:
- [1, 2]
- [1, 2]
nodes: {type: halton, n: 8}
evaluate: {type: grid, n: n}
kernel: gaussian
solver: direct
pseudoinverse: true
metrics: [rms_error]
title: Three interpolants of 8 sites
description: The errors are taken on the 8 × 8 grid that is drawn, as in the paper.
kind: field
sweep:
  shape: [3, 1, 0.4]
plot:
- name: mongillo-fig-3
  caption: The two flatter kernels follow the function (the wire frame) far more closely, as the errors
    below show.
  type: surface
  x: x1
  y: x2
  view: [25, 50]
  wrap: 3
  panels:
  - z: value
    reference: exact
    panel: [shape, rms_error]
    zlim: [-0.1, 0.7]
  - z: abs(value - exact)
    zlabel: absolute error
    panel: shape
    zscale: linear
    zlim: [0, 0.4]
expect:
- claim: The peaked one is the least accurate
  of: rms_error
  take: min
  where: {shape: 3}
  source: Fig. 3
  above:
    of: rms_error
    take: max
    where:
      shape: [1, 0.4]
  unpublished: The 8 sites are not published.
- {claim: The flattest is the most accurate, of: shape, at_min: rms_error, below: 0.5, source: Fig. 3,
  ours: 1, known_difference: 'It depends on the 8 sites, which are not published.'}
