# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: bozzini-jitter
paper: M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, Interpolation with Variably Scaled Kernels
function: runge
kernel: gaussian
shape: 1/(0.1*sqrt(2))
solver: direct
evaluate: {type: grid, n: 1000}
metrics: [max_error, cond, cond_1]
title: Why no nodes give both numbers of Table 2's variable scale
nodes: {type: grid, n: 55}
scale: monotone
trials: 20
sweep:
  nodes.jitter:
    log: [0.0001, 0.5]
    n: 9
plot:
- name: bozzini-table-2-jitter
  type: scatter
  x: cond_1
  y: max_error
  z: nodes.jitter
  points:
    printed: [380000000.0, 0.0126]
  labels: {nodes.jitter: 'jitter, in steps'}
  caption: The printed pair, a condition of 3.8e8 with an error of 0.0126, lies far off this curve.
expect:
- claim: Where the condition passes 1e8, the error is under a tenth of the printed 0.0126
  of: max_error
  where:
    cond_1: {min: 100000000.0}
  below: 0.00126
