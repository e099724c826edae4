# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: chiu-variance
paper: S. N. Chiu, L. Ling and M. McCourt, On Variable and Random Shape Gaussian Interpolations
kernel: gaussian
domain: [-1, 1]
solver: {method: svd, tolerance: 1.0e-14}
title: Four distributions against their variance, with a truncated SVD
description: The means are the authors' own, from the drafts of these plots in their repository. They
  chose them by LOOCV, by MLE and by the least error.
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
    shape.random: log_uniform
    sweep:
      shape.variance:
        log: [0.01, 100]
        n: 9
  log-normal:
    shape.random: log_normal
    sweep:
      shape.variance:
        log: [0.01, 100]
        n: 9
  Gamma:
    shape.random: gamma
    sweep:
      shape.variance:
        log: [0.01, 100]
        n: 9
  χ²: {shape.random: chi_squared}
metrics: [rms_error, epsilon]
plot:
- name: chiu-fig-6.1
  x: shape.variance
  y: rms_error
  series: variant
  xscale: log
  panel: [nodes.n, problem]
  caption: With 31 nodes, random shapes seldom gain and can lose much. With 131 they gain in two of the
    three problems, and in the third only at the largest variances.
expect:
- claim: With 131 nodes, some variance gains over threefold on the constant shape in two of the problems
  of: rms_error_median
  table: summary
  take: min
  per: problem
  where:
    nodes.n: 131
    variant: [log-uniform, log-normal, Gamma]
    problem: ['LOOCV mean, sin(6x) − x', 'best mean, shifted Runge']
  below:
    of: rms_error
    where:
      nodes.n: 131
      variant: constant
      problem: ['LOOCV mean, sin(6x) − x', 'best mean, shifted Runge']
  times: 0.33
  source: Fig. 6.1
  unpublished: The random draws are not published.
- claim: With 31 nodes, random shapes give little benefit, since the typical law and variance gains under
    twofold
  of: rms_error_median
  table: summary
  take: median
  per: problem
  where:
    nodes.n: 31
    variant: [log-uniform, log-normal, Gamma]
  above:
    of: rms_error
    where: {nodes.n: 31, variant: constant}
  times: 0.5
  source: Fig. 6.1
  unpublished: The random draws are not published.
  quick: false
