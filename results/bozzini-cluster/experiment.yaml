# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: bozzini-cluster
paper: M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, Interpolation with Variably Scaled Kernels
function: runge
kernel: gaussian
shape: 1/(0.1*sqrt(2))
solver: direct
evaluate: {type: grid, n: 5000}
metrics: [max_error, cond, cond_1]
title: A cluster of nodes with the skew-Gaussian scale function
nodes:
- {type: grid, n: 41}
- points: [0.3997, 0.3998, 0.3999, 0.4001, 0.4002, 0.4003]
parameters: {t0: 0.40005, w: 0.000175}
variants:
  single scale: {}
  variable scale: {scale: exp(-(((x - t0)/w)^2 + 5*(atan((x - t0)/w + 1)/pi + 0.5)))}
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
- name: bozzini-table-3
  type: table
  rows: variant
  series: values
  y: [cond_1, max_error, cond]
  caption: Lifting the cluster makes the matrix solvable and the fit robust against noise.
expect:
- of: cond_1
  where: {variant: variable scale, values: 40 digits}
  equals: 69000000000.0
  atol: 500000000.0
  source: Table 3
- of: max_error
  where: {variant: variable scale, values: no noise}
  equals: 9.4e-06
  atol: 5.0e-08
  source: Table 3
- of: max_error
  where: {variant: variable scale, values: noise 0.001}
  spans: 0.003
  source: Table 3
  unpublished: The noise is not published.
  quick: false
- of: cond_1
  where: {variant: single scale, values: no noise}
  above: 1000000000000000.0
  printed: 3.5e+16
  source: Table 3
- of: max_error
  where: {variant: single scale, values: no noise}
  between: [1.0e-06, 0.01]
  printed: 6.02e-05
  source: Table 3
- of: max_error
  take: median
  where: {variant: single scale, values: noise 0.001}
  above: 0.03
  printed: 0.54
  source: Table 3
- claim: With noise the variable scale is over ten times as accurate
  of: max_error
  take: median
  where: {variant: variable scale, values: noise 0.001}
  source: Table 3
  times: 0.1
  below:
    of: max_error
    take: median
    where: {variant: single scale, values: noise 0.001}
  unpublished: The noise is not published.
