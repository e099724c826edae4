# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: chiu-rank
paper: S. N. Chiu, L. Ling and M. McCourt, On Variable and Random Shape Gaussian Interpolations
kernel: gaussian
domain: [-1, 1]
solver: direct
title: Numerical rank, κ(V) and the bound of Theorem 4.2 for those matrices
nodes: {type: grid, n: 100}
variants:
  constant: {shape: 1}
  uniform:
    shape: {random: uniform, low: 0.5, high: 1.5}
  χ²(1):
    shape: {random: chi_squared, df: 1}
trials: 40
metrics: [rank, eigenvector_cond, sigma_max, sigma_max_bound]
plot:
- name: chiu-table-example-4.5
  type: table
  rows: variant
  y: [rank, eigenvector_cond, sigma_max, sigma_max_bound]
  caption: Medians. The wider the law, the larger both κ(V) and the numerical rank.
expect:
- of: rank
  where: {variant: constant}
  equals: 13
  source: Example 4.5
- of: rank
  where: {variant: uniform}
  spans: 19
  source: Example 4.5
  unpublished: The random draws are not published.
  rival: {variant: χ²(1)}
  quick: false
- of: rank
  where: {variant: χ²(1)}
  spans: 27
  source: Example 4.5
  unpublished: The random draws are not published.
  rival: {variant: uniform}
  quick: false
- of: eigenvector_cond
  where: {variant: uniform}
  spans: 500
  source: Example 4.5
  unpublished: The random draws are not published.
  rival: {variant: χ²(1)}
  quick: false
- of: eigenvector_cond
  where: {variant: χ²(1)}
  spans: 10000
  source: Example 4.5
  unpublished: The random draws are not published.
  rival: {variant: uniform}
  quick: false
- claim: The largest singular value obeys its bound
  of: sigma_max
  below: {of: sigma_max_bound}
  source: Theorem 4.2
