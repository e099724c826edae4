# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: bozzini-scattered
paper: M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, Interpolation with Variably Scaled Kernels
function: runge
kernel: gaussian
shape: 1/(0.1*sqrt(2))
solver: direct
evaluate: {type: grid, n: 5000}
metrics: [max_error, cond, cond_1]
title: Scattered nodes with the monotone scale function
description: The nodes are an even grid, each moved by up to half a step. Every trial has its own.
nodes: {type: grid, n: 55, jitter: 0.5}
trials: 100
variants:
  single scale: {}
  variable scale: {scale: monotone}
sweep:
  values:
    variants:
      no noise: {}
      noise 0.001:
        noise: {uniform: 0.001}
        trials: 100
        metrics: [max_error]
      40 digits:
        precision: 40
        metrics: [cond, cond_1]
plot:
- name: bozzini-table-2
  type: table
  rows: variant
  series: values
  y: [cond_1, max_error, cond]
  caption: Medians. The variable scale is less accurate on exact data, but noise does not harm it.
expect:
- of: max_error
  where: {variant: variable scale, values: no noise}
  spans: 0.0126
  source: Table 2
  unpublished: The nodes are not published.
  quick: false
- of: max_error
  where: {variant: variable scale, values: noise 0.001}
  spans: 0.0125
  source: Table 2
  unpublished: The nodes are not published.
  quick: false
- of: max_error
  where: {variant: single scale, values: noise 0.001}
  spans: 0.0344
  source: Table 2
  unpublished: The nodes are not published.
  quick: false
  ours: [0.035, 1000]
  known_difference: The single scale's errors depend on the gaps between the nodes, which are not published.
    Which nodes give the printed ones is not known.
- of: max_error
  where: {variant: single scale, values: no noise}
  spans: 1.3e-05
  source: Table 2
  unpublished: The nodes are not published.
  quick: false
  ours: [2.0e-05, 0.0003]
  known_difference: The single scale's errors depend on the gaps between the nodes, which are not published.
    Which nodes give the printed ones is not known.
- of: cond_1
  where: {variant: single scale, values: no noise}
  above: 1000000000000000.0
  printed: 2.6e+16
  source: Table 2
  take: median
- of: cond_1
  where: {variant: variable scale, values: no noise}
  spans: 380000000.0
  source: Table 2
  unpublished: The nodes are not published.
  quick: false
  ours: [100, 300000.0]
  known_difference: Such a condition needs nearly even nodes, on which the error is far below the printed
    one, as the figure beside this table shows.
- claim: With noise the variable scale is more accurate
  of: max_error
  take: median
  where: {variant: variable scale, values: noise 0.001}
  source: Section 4.1.2
  below:
    of: max_error
    take: median
    where: {variant: single scale, values: noise 0.001}
  unpublished: The nodes are not published.
