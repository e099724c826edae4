# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: chiu-3d
paper: S. N. Chiu, L. Ling and M. McCourt, On Variable and Random Shape Gaussian Interpolations
kernel: gaussian
domain:
- [0, 1]
- [0, 1]
- [0, 1]
solver: direct
title: 3,000 anisotropic Gaussians in three dimensions
function: exp(x + 2*y)*z
nodes: {type: halton, n: 3000}
evaluate: {type: grid, n: 20}
trials: 100
sweep:
  parameters.e0:
    log: [0.1, 10]
    n: 7
variants:
  constant: {shape: e0, trials: 1}
  χ²:
    shape: {random: chi_squared, df: 'max(e0, 1)', axes: per_axis}
  log-normal:
    shape: {random: log_normal, mu: log(e0), sigma: 1, axes: per_axis}
metrics: [max_error]
plot:
- name: chiu-fig-6.4
  caption: Log-normal shapes beat the constant one throughout. The χ² law is a poor choice for large ε₀.
  x: parameters.e0
  y: max_error
  series: variant
  band: range
  xlabel: $\varepsilon_0$
  panels:
  - where:
      variant: [constant, χ²]
    title: (a) $\chi^2(\max\{\varepsilon_0, 1\})$
  - where:
      variant: [constant, log-normal]
    title: (b) $\exp N(\log \varepsilon_0, 1)$
expect:
- claim: At every ε₀, log-normal shapes beat the constant one
  table: summary
  of: max_error_median
  where: {variant: log-normal}
  below:
    table: summary
    of: max_error_median
    where: {variant: constant}
  source: Fig. 6.4
  unpublished: The random draws are not published.
  quick: false
- claim: So do χ² shapes, up to the largest ε₀ but one
  table: summary
  of: max_error_median
  where:
    variant: χ²
    parameters.e0: {max: 5}
  below:
    table: summary
    of: max_error_median
    where:
      variant: constant
      parameters.e0: {max: 5}
  source: Fig. 6.4a
  unpublished: The random draws are not published.
  quick: false
- claim: For the largest they are a bad strategy
  table: summary
  of: max_error_median
  where: {variant: χ², parameters.e0: 10}
  source: Fig. 6.4a
  unpublished: The random draws are not published.
  quick: false
  above:
    table: summary
    of: max_error_median
    where: {variant: constant, parameters.e0: 10}
- claim: For the flattest, both laws beat the constant shape
  table: summary
  of: max_error_median
  where:
    variant: [χ², log-normal]
    parameters.e0: 0.1
  source: Fig. 6.4
  unpublished: The random draws are not published.
  below:
    table: summary
    of: max_error_median
    where: {variant: constant, parameters.e0: 0.1}
