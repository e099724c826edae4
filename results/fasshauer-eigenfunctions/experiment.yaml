# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-eigenfunctions
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain: [-4, 4]
nodes: {type: chebyshev, n: 8}
evaluate: {type: grid, n: 321}
metrics: []
title: The first 8 eigenfunctions for ε = 1
kind: field
shape: 1
solver: qr
sweep:
  solver.alpha: [0.1, 1, 10]
  basis_function: [1, 2, 3, 4, 5, 6, 7, 8]
plot:
- {name: fasshauer-fig-5.4, caption: 'A small α gives functions that do not decay, and a large one functions
    of very different sizes.', x: x1, y: value, series: basis_function, xlabel: $x$, ylabel: $\varphi_k(x)$,
  panel: solver.alpha}
expect:
- claim: For α = 1, the third is −√(β/2) at 0, with β = 5^¼
  of: value
  equals: -0.864682
  rtol: 1.0e-05
  where:
    solver.alpha: 1
    basis_function: 3
    x1: {min: -1.0e-09, max: 1.0e-09}
- claim: For α = 10 the eigenfunctions have drastically different scales
  of: abs(value)
  take: max
  where: {solver.alpha: 10, basis_function: 8}
  above:
    of: abs(value)
    take: max
    where: {solver.alpha: 10, basis_function: 1}
  times: 1000
  source: Section 5.3
