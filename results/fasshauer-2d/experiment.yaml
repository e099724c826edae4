# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-2d
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain: [-3, 3]
nodes: {type: chebyshev}
evaluate: {type: grid, n: 40}
metrics: [relative_error, node_count]
title: RBF-QR and the direct solve on Chebyshev grids
function: cos(x^2 + y^2)
dimension: 2
sweep:
  nodes.n: [11, 17, 23]
variants:
  RBF-QR:
    solver: qr
    sweep:
      shape:
        log: [0.01, 10^0.4]
        n: 49
  direct:
    solver: direct
    sweep:
      shape:
        log: [0.01, 10]
        n: 61
plot:
- name: fasshauer-fig-5.2
  x: shape
  y: relative_error
  series: [node_count, variant]
  caption: RBF-QR resolves the interpolant all the way to the flat limit in two dimensions too.
expect:
- claim: RBF-QR resolves the interpolant as ε → 0, and the direct solve does not
  of: relative_error
  where: {variant: RBF-QR, shape: 0.01, nodes.n: 23}
  below:
    of: relative_error
    where: {variant: direct, shape: 0.01, nodes.n: 23}
  times: 0.001
  source: Fig. 5.2
