# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-regression-1d
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain: [-3, 3]
nodes: {type: chebyshev, n: 150}
evaluate: {type: grid, n: 1000}
metrics: [relative_error]
title: Regression, RBF-QR and the direct solve on 150 Chebyshev nodes
description: Regression gets worse at large ε, as the text says, with a fixed α. Our reading of the paper's
  rule for α lowers it as ε grows, and then regression keeps up for longer.
sweep:
  problem:
    variants:
      cosine and two bumps: {function: cos(x) + exp(-(x - 1)^2) + exp(-(x + 1)^2)}
      1/(1 + x²):
        function: 1/(1 + x^2)
        domain: [-4, 4]
  shape:
    log: [0.01, 10]
    n: 61
variants:
  regression, M = 90:
    solver: {method: qr_regression, alpha: 1, terms: 90}
  regression, α lowered as ε grows:
    solver: {method: qr_regression, alpha: orthogonal, terms: 90}
  RBF-QR:
    solver: {method: qr, alpha: orthogonal}
    sweep:
      shape:
        log: [0.01, 10^0.4]
        n: 49
  direct: {solver: direct}
  polynomial of degree 90:
    solver: {method: polynomial, terms: 91, monomials: true}
    shape: null
plot:
- name: fasshauer-fig-7.1
  x: shape
  y: relative_error
  series: variant
  panel: problem
  ylim: [1.0e-18, 100.0]
  caption: Regression is the most accurate for flat kernels, and falls behind the direct solve for peaked
    ones.
expect:
- claim: Regression is more accurate than RBF-QR
  of: relative_error
  take: median
  where:
    variant: regression, M = 90
    shape: {max: 1}
    problem: 1/(1 + x²)
  below:
    of: relative_error
    take: median
    where:
      variant: RBF-QR
      shape: {max: 1}
      problem: 1/(1 + x²)
  source: Fig. 7.1
- claim: Regression is more accurate than the direct solve
  of: relative_error
  take: median
  where:
    variant: regression, M = 90
    shape: {max: 1}
    problem: 1/(1 + x²)
  below:
    of: relative_error
    take: median
    where:
      variant: direct
      shape: {max: 1}
      problem: 1/(1 + x²)
  source: Fig. 7.1
- claim: On Runge's function the best Gaussian beats the polynomial by many orders
  of: relative_error
  take: min
  where: {variant: 'regression, M = 90', problem: 1/(1 + x²)}
  below:
    of: relative_error
    where: {variant: polynomial of degree 90, problem: 1/(1 + x²)}
  times: 0.001
  source: Section 7.1
- claim: In the flat limit regression is considerably more accurate than the polynomial
  of: relative_error
  where: {variant: 'regression, M = 90', problem: 1/(1 + x²), shape: 0.01}
  source: Section 7.1
  below:
    of: relative_error
    where: {variant: polynomial of degree 90, problem: 1/(1 + x²)}
- claim: At large ε regression fails to reproduce the direct solve
  of: relative_error
  where: {variant: 'regression, M = 90', shape: 10}
  source: Section 7.1
  times: 10
  above:
    of: relative_error
    where: {variant: direct, shape: 10}
