# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-alpha
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain: [-3, 3]
nodes: {type: chebyshev}
evaluate: {type: grid, n: 1000}
metrics: [relative_error]
title: The global scale α decides how stable RBF-QR is
function: 10*exp(-x^2) + x^2
solver: qr
sweep:
  solver.alpha: [0.3, 1, 3, auto]
  nodes.n: [25, 40, 55]
  shape:
    log: [0.01, 10^0.4]
    n: 49
plot:
- name: fasshauer-fig-5.3
  x: shape
  y: relative_error
  series: nodes.n
  panel: solver.alpha
  ylim: [1.0e-18, 100.0]
  labels: {auto: α chosen from the data}
  caption: With many nodes, a poor α makes RBF-QR itself unstable.
expect:
- claim: With 55 nodes, a poor α costs many digits
  of: relative_error
  take: median
  where: {solver.alpha: 3, nodes.n: 55}
  above:
    of: relative_error
    take: median
    where: {solver.alpha: 1, nodes.n: 55}
  times: 100
  source: Fig. 5.3
