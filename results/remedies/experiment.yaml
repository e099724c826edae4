# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: remedies
title: Four remedies on a smooth, a steep and a noisy problem
description: All use 40 nodes in [-1, 1] and the Gaussian, except that the variable scale follows Bozzini
  et al. in using Wendland's kernel on the steep function. The condition is the kernel matrix's own; RBF-QR
  never solves with that matrix. Times include choosing the shape.
domain: [-1, 1]
evaluate: {type: grid, n: 500}
trials: 25
sweep:
  problem:
    variants:
      smooth:
        function: exp(sin(2*x))
        nodes: {type: chebyshev, n: 40}
      steep:
        function: tanh(10*(x - 0.1))
        nodes: {type: chebyshev, n: 40}
      noisy, clustered:
        function: exp(sin(2*x))
        nodes:
        - {type: grid, n: 30}
        - type: grid
          n: 10
          domain: [0.401, 0.41]
        noise: 0.001
variants:
  cross-validated shape:
    shape: {rule: loocv, stable: true}
    solver: direct
  RBF-QR, ε = 0.1: {shape: 0.1, solver: qr}
  random shapes:
    shape:
      random: gamma
      mean: {rule: loocv, stable: true}
      variance: 10
    solver: direct
  variably scaled:
    shape: {rule: loocv, stable: true}
    solver: direct
    sweep:
      problem.variants.smooth: {scale: sqrt(1 - x^2)}
      problem.variants.steep:
        kernel: wendland_c2
        shape: support
        scale: {type: fit, shape: 1/0.1, factor: 2}
      problem.variants.noisy, clustered: {scale: monotone}
metrics: [max_error, cond, seconds]
plot:
- name: remedies
  type: scatter
  caption: No remedy wins everywhere. Dots are medians over the trials, and lines their quartiles.
  x: problem
  series: variant
  yscale: log
  xlabel: ''
  panels:
  - {y: max_error}
  - {y: log10(cond), yscale: linear, ylabel: '$\log_{10}\kappa_2$'}
  - {y: seconds}
- name: remedies-table
  type: table
  rows: [problem, variant]
  y: [max_error, cond, seconds]
  caption: The medians of that figure.
expect:
- claim: RBF-QR reaches rounding level on the smooth problem
  of: max_error
  below: 1.0e-12
  where: {problem: smooth, variant: 'RBF-QR, ε = 0.1'}
- claim: With noise on clustered nodes, the variable scale beats the constant shape
  of: max_error
  take: median
  where: {problem: 'noisy, clustered', variant: variably scaled}
  below:
    of: max_error
    take: median
    where: {problem: 'noisy, clustered', variant: cross-validated shape}
