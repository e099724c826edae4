# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: bozzini-cluster-fields
paper: M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, Interpolation with Variably Scaled Kernels
function: runge
kernel: gaussian
shape: 1/(0.1*sqrt(2))
solver: direct
evaluate: {type: grid, n: 5000}
metrics: []
title: The skew-Gaussian scale function, and the errors with and without it
kind: field
nodes:
- {type: grid, n: 41}
- points: [0.3997, 0.3998, 0.3999, 0.4001, 0.4002, 0.4003]
parameters: {t0: 0.40005, w: 0.000175}
variants:
  single scale: {}
  variable scale: {scale: exp(-(((x - t0)/w)^2 + 5*(atan((x - t0)/w + 1)/pi + 0.5)))}
sweep:
  view:
    variants:
      whole: {evaluate.n: 1000}
      cluster:
        evaluate:
          n: 400
          domain: [0.3994, 0.4006]
plot:
- x: x1
  y: scale
  nodes: true
  xlabel: $x$
  name: bozzini-fig-2
  where: {view: cluster, variant: variable scale}
  xlim: [0.3994, 0.4006]
  caption: The skew bump gives each node of the cluster its own height.
- name: bozzini-fig-3
  x: x1
  y: abs(value - exact)
  series: variant
  xlabel: $x$
  ylabel: absolute error
  where: {view: whole}
  yscale: log
  ylim: [1.0e-09, 0.001]
  caption: Without the variable scale the error is several times larger near the ends.
expect:
- claim: Away from the cluster the scale function vanishes
  of: scale
  below: 1.0e-100
  where:
    variant: variable scale
    x1: {max: 0.39}
  source: Eq. 4.1
