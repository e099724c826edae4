# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-regression-5d
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain: [-1, 1]
nodes: {type: halton}
evaluate: {type: halton, n: 4000 - n}
metrics: [relative_error]
title: Regression and the direct solve on Halton points in five dimensions
dimension: 5
sweep:
  problem:
    variants:
      polynomial of degree 5: {function: 1 + (x1 + x2 + x3)^2*(x4 - x5)^2*(x1 + x4)}
      cosine: {function: cos(0.2*(x1 + x2 + x3 + x4 + x5))}
  nodes.n: [400, 900, 1600, 2500]
  shape:
    log: [1.0e-08, 10]
    n: 19
variants:
  regression:
    solver:
      method: qr_regression
      alpha: {orthogonal: 4}
      terms: 0.5*n
  direct: {solver: direct}
plot:
- name: fasshauer-fig-7.3
  x: shape
  y: relative_error
  series: [nodes.n, variant]
  panel: problem
  caption: With enough terms, regression reproduces the polynomial, and it beats the direct solve on the
    cosine.
expect:
- claim: With more than 252 terms and a small ε, the polynomial is reproduced
  of: relative_error
  below: 1.0e-12
  source: Fig. 7.3a
  where:
    variant: regression
    problem: polynomial of degree 5
    nodes.n: {min: 900}
    shape: 1.0e-08
- claim: With fewer it is not
  of: relative_error
  above: 0.0001
  source: Fig. 7.3a
  where: {variant: regression, problem: polynomial of degree 5, nodes.n: 400, shape: 1.0e-08}
- claim: On the cosine, regression is more accurate than the direct solve
  of: relative_error
  take: min
  where: {variant: regression, problem: cosine}
  below:
    of: relative_error
    take: min
    where: {variant: direct, problem: cosine}
  source: Fig. 7.3b
