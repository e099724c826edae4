# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: chiu-signs
paper: S. N. Chiu, L. Ling and M. McCourt, On Variable and Random Shape Gaussian Interpolations
kernel: gaussian
domain: [-1, 1]
solver: direct
title: The numbers of negative eigenvalues in 128 digits, over 12 draws
kind: spectrum
nodes: {type: grid, n: 100}
precision: 128
trials: 12
variants:
  uniform:
    shape: {random: uniform, low: 0.5, high: 1.5}
  χ²(1):
    shape: {random: chi_squared, df: 1}
plot: []
expect:
- {claim: 'Unlike a constant shape, random ones give negative eigenvalues', of: eigenvalue_real, take: min,
  below: -1.0e-12, source: Example 4.5}
- claim: Eigenvalues with a negative real part
  of: eigenvalue_real < 0
  take: sum
  per: trial
  where: {variant: uniform}
  spans: 45
  source: Example 4.5
  unpublished: The random draws are not published.
  quick: false
- claim: Eigenvalues with a negative real part
  of: eigenvalue_real < 0
  take: sum
  per: trial
  where: {variant: χ²(1)}
  spans: 45
  source: Example 4.5
  unpublished: The random draws are not published.
  quick: false
- claim: Those below -2.2e-16
  of: eigenvalue_real < -2.2e-16
  take: sum
  per: trial
  where: {variant: uniform}
  spans: 7
  source: Example 4.5
  unpublished: The random draws are not published.
  quick: false
- claim: Those below -2.2e-16
  of: eigenvalue_real < -2.2e-16
  take: sum
  per: trial
  where: {variant: χ²(1)}
  spans: 9
  source: Example 4.5
  unpublished: The random draws are not published.
  quick: false
