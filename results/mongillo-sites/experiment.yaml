# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-sites
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
function: x*sin(x)^2*exp(-y^2)
domain:
- [1, 2]
- [1, 2]
nodes: {type: halton, n: 8}
evaluate: {type: grid, n: 30}
kernel: gaussian
solver: direct
pseudoinverse: true
metrics: []
title: The test function and 8 sites
kind: field
shape: 1
plot:
- name: mongillo-fig-1
  caption: The test function is smooth and falls steeply in x₂. The 8 sites are scattered over its square.
  x: x1
  y: x2
  zlabel: $f$
  view: [25, 50]
  panels:
  - {type: surface, z: exact, title: '$f = x_1 \sin^2(x_1)\, e^{-x_2^2}$'}
  - type: scatter
    table: nodes
    z: value
    title: 8 data sites
    xlim: [0.95, 2.05]
    ylim: [0.95, 2.05]
expect:
- claim: f(2, 1) is 2 sin²(2)/e
  of: exact
  where: {x1: 2, x2: 1}
  equals: 0.60834
  atol: 1.0e-05
