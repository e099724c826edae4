# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-1d
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain: [-3, 3]
nodes: {type: chebyshev}
evaluate: {type: grid, n: 1000}
metrics: [relative_error, max_error]
title: RBF-QR, the direct solve and the polynomial limit in one dimension
sweep:
  problem:
    variants:
      f₁: {function: sinh(x)/(1 + cosh(x))}
      f₂:
        function: sin(x/2) - 2*cos(x) + 4*sin(pi*x)
        domain: [-4, 4]
  nodes.n: [10, 20, 30]
variants:
  RBF-QR:
    solver: qr
    sweep:
      problem.variants.f₁: {solver.alpha: 1}
      problem.variants.f₂: {solver.alpha: 0.65}
      shape:
        log: [0.01, 10^0.4]
        n: 49
  direct:
    solver: direct
    sweep:
      shape:
        log: [0.01, 10]
        n: 61
  polynomial: {solver: polynomial}
plot:
- name: fasshauer-fig-5.1
  x: shape
  y: relative_error
  series: [nodes.n, variant]
  panel: problem
  ylim: [1.0e-18, 1000.0]
  caption: As ε → 0 the direct solve fails, while RBF-QR settles on the error of the polynomial.
expect:
- claim: As ε → 0, RBF-QR tends to the polynomial interpolant
  of: max_error
  where: {variant: RBF-QR, shape: 0.01, problem: f₁}
  equals:
    of: max_error
    where: {variant: polynomial, problem: f₁}
  rtol: 0.01
  source: Fig. 5.1
- claim: At ε = 0.01 the direct solve is a million times worse
  of: max_error
  where: {variant: direct, shape: 0.01, nodes.n: 30}
  above:
    of: max_error
    where: {variant: RBF-QR, shape: 0.01, nodes.n: 30}
  times: 1000000.0
  source: Fig. 5.1
- claim: The Gaussian can beat the polynomial by orders of magnitude
  of: relative_error
  take: min
  where: {variant: RBF-QR, problem: f₂, nodes.n: 30}
  below:
    of: relative_error
    where: {variant: polynomial, problem: f₂, nodes.n: 30}
  times: 0.01
  source: Section 5.1
- claim: For f₁ on 10 nodes at ε = 0.1, RBF-QR has the error that mpmath finds
  of: max_error
  where: {variant: RBF-QR, problem: f₁, nodes.n: 10, shape: 0.1}
  equals: 0.0001401
  rtol: 0.002
