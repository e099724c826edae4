# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: chiu-singular-values
paper: S. N. Chiu, L. Ling and M. McCourt, On Variable and Random Shape Gaussian Interpolations
kernel: gaussian
domain: [-1, 1]
solver: {method: svd, tolerance: 1.0e-14}
title: Singular values for the same distributions at variance 10
kind: spectrum
nodes: {type: grid}
evaluate: {type: grid, n: 100}
trials: 250
sweep:
  nodes.n: [31, 131]
  problem:
    variants:
      LOOCV mean, sin(6x) − x: {function: sin(6*x) - x, shape.mean: 'where(n == 31, 3.96, 6.01)'}
      MLE mean, 1 − tanh(3x) + eˣ: {function: 1 - tanh(3*x) + exp(x), shape.mean: 'where(n == 31, 3.35,
          16.76)'}
      best mean, shifted Runge: {function: 1/(1 + 25*(x - 0.3)^2), shape.mean: 'where(n == 31, 6.42, 10.59)'}
variants:
  constant:
    shape: {random: gamma, variance: 0}
    trials: 1
  log-uniform:
    shape: {random: log_uniform, variance: 10}
  log-normal:
    shape: {random: log_normal, variance: 10}
  Gamma:
    shape: {random: gamma, variance: 10}
  χ²: {shape.random: chi_squared}
plot:
- name: chiu-fig-6.2
  x: index
  y: singular_value
  series: variant
  yscale: log
  panel: [nodes.n, problem]
  caption: With 31 nodes nearly all singular values stay above rounding. With 131, random shapes keep
    more of them there.
expect:
- claim: With 31 nodes, essentially all singular values exceed the roundoff
  of: singular_value > 1e-15
  take: mean
  per: [problem, variant]
  where: {nodes.n: 31}
  above: 0.95
  source: Fig. 6.2
  unpublished: The random draws are not published.
- claim: With 131 nodes, Gamma shapes keep more singular values above 1e-13 in two of the problems
  of: singular_value > 1e-13
  take: mean
  per: problem
  where:
    nodes.n: 131
    variant: Gamma
    problem: ['LOOCV mean, sin(6x) − x', 'best mean, shifted Runge']
  above:
    of: singular_value > 1e-13
    take: mean
    per: problem
    where:
      nodes.n: 131
      variant: constant
      problem: ['LOOCV mean, sin(6x) − x', 'best mean, shifted Runge']
  source: Fig. 6.2
  unpublished: The random draws are not published.
