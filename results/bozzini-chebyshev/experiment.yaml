# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: bozzini-chebyshev
paper: M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, Interpolation with Variably Scaled Kernels
function: runge
kernel: gaussian
shape: 1/(0.1*sqrt(2))
solver: direct
evaluate: {type: grid, n: 10001}
metrics: [max_error, cond, cond_1]
title: Chebyshev nodes, lifted to a semicircle
description: The lifted error peaks sharply at the ends, so it is taken on 10,001 points.
variants:
  equidistant, single scale:
    nodes: {type: grid, n: 55}
  Chebyshev, single scale:
    nodes: {type: chebyshev, n: 55}
  Chebyshev, variable scale:
    nodes: {type: chebyshev, n: 55}
    scale: sqrt(1 - x^2)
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
- name: bozzini-table-1
  type: table
  rows: variant
  series: values
  y: [cond_1, max_error, cond]
  caption: Lifting lowers the condition by ten digits, and noise no longer spoils the fit.
expect:
- of: cond_1
  source: Table 1
  equals: 500000000000000.0
  atol: 50000000000000.0
  where: {variant: 'equidistant, single scale', values: 40 digits}
- of: cond_1
  source: Table 1
  equals: 800000.0
  atol: 50000.0
  where: {variant: 'Chebyshev, variable scale', values: 40 digits}
- of: cond_1
  where: {variant: 'Chebyshev, single scale', values: no noise}
  above: 1000000000000000.0
  printed: 1.0e+16
  source: Table 1
- of: max_error
  where: {variant: 'equidistant, single scale', values: no noise}
  equals: 7.0e-05
  atol: 5.0e-06
  source: Table 1
- of: max_error
  where: {variant: 'Chebyshev, variable scale', values: no noise}
  equals: 0.00013
  atol: 5.0e-06
  source: Table 1
- of: max_error
  where: {variant: 'Chebyshev, single scale', values: no noise}
  between: [1.0e-06, 0.01]
  printed: 1.1e-05
  source: Table 1
- of: max_error
  where: {variant: 'Chebyshev, variable scale', values: noise 0.001}
  spans: 0.0012
  source: Table 1
  unpublished: The noise is not published.
  quick: false
- of: max_error
  where: {variant: 'equidistant, single scale', values: noise 0.001}
  spans: 0.0331
  source: Table 1
  unpublished: The noise is not published.
  quick: false
- of: max_error
  take: median
  where: {variant: 'Chebyshev, single scale', values: noise 0.001}
  above: 0.1
  printed: 1.4294
  source: Table 1
