# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: chiu-close-nodes
paper: S. N. Chiu, L. Ling and M. McCourt, On Variable and Random Shape Gaussian Interpolations
kernel: gaussian
domain: [-1, 1]
solver: direct
title: Example 1.1, the condition with two nodes 1e-10 apart, in 64 digits
nodes: [0, 1.0e-10, 1]
precision: 64
sweep:
  shape:
  - 0.5
  - 1
  - 2
  - per_centre: [0.5, 2, 1]
metrics: [cond]
plot:
- {name: chiu-table-1.1, type: table, rows: shape, y: cond, caption: Different shapes at the two close
    nodes lower the condition by nine digits.}
expect:
- of: cond
  where: {shape: 0.5}
  equals: 4.7e+21
  atol: 5.0e+19
  source: Example 1.1
- of: cond
  where: {shape: 1}
  equals: 3.2e+20
  atol: 5.0e+18
  source: Example 1.1
- of: cond
  where: {shape: 2}
  equals: 5.0e+19
  atol: 5.0e+17
  source: Example 1.1
- of: cond
  where:
    shape: '{per_centre: [0.5, 2, 1]}'
  equals: 82000000000.0
  atol: 500000000.0
  source: Example 1.1
