# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: chiu-convergence
paper: S. N. Chiu, L. Ling and M. McCourt, On Variable and Random Shape Gaussian Interpolations
kernel: gaussian
domain: [-1, 1]
solver: direct
title: Constant and random shapes in 512 digits and in double precision
function: sinc(2*x + 0.5)
nodes: {type: grid}
evaluate: {type: grid, n: 200}
sweep:
  precision: [512, double]
  nodes.n:
    linear: [10, 100]
    n: 10
variants:
  constant:
    sweep:
      shape: [1, 2, 3, 4, 5, 6]
  χ²(3):
    shape: {random: chi_squared, df: 3}
    trials: 50
  arc length:
    shape: {random: arc_length}
    trials: 50
metrics: [max_error]
plot:
- name: chiu-fig-4.1
  x: nodes.n
  y: max_error
  series: [variant, shape]
  panel: precision
  band: range
  where:
    variant: [constant, χ²(3)]
  labels: {double: double precision}
  caption: In 512 digits the flattest constant shape wins. In double precision, random shapes do.
- name: chiu-fig-5.1
  x: nodes.n
  y: max_error
  series: [variant, shape]
  panel: precision
  band: range
  where:
    variant: [constant, χ²(3), arc length]
  labels: {double: double precision}
  caption: The arc-length law, which has no parameter, does about as well as χ²(3).
expect:
- claim: In 512 digits, random shapes do not beat the flattest constant one
  table: summary
  of: max_error_median
  where:
    precision: 512
    nodes.n: {min: 30}
    variant: χ²(3)
  above:
    of: max_error
    where:
      precision: 512
      nodes.n: {min: 30}
      shape: 1
  source: Example 4.1
  unpublished: The random draws are not published.
- claim: They do at least as well as ε = 3
  table: summary
  of: max_error_median
  where:
    precision: 512
    nodes.n: {min: 30}
    variant: χ²(3)
  above: null
  source: Example 4.1
  unpublished: The random draws are not published.
  quick: false
  below:
    of: max_error
    where:
      precision: 512
      nodes.n: {min: 30}
      shape: 3
- claim: They do no better than ε = 2
  table: summary
  of: max_error_median
  where:
    precision: 512
    nodes.n: {min: 30}
    variant: χ²(3)
  above:
    of: max_error
    where:
      precision: 512
      nodes.n: {min: 30}
      shape: 2
  source: Example 4.1
  unpublished: The random draws are not published.
  quick: false
- claim: In double precision they beat every constant shape
  of: max_error
  take: median
  where:
    precision: double
    nodes.n: {min: 50}
    variant: χ²(3)
  below:
    of: max_error
    take: min
    where:
      precision: double
      nodes.n: {min: 50}
      variant: constant
  source: Example 4.1
  unpublished: The random draws are not published.
  quick: false
- claim: In double precision the arc-length law's median lies in the range of χ²(3)
  table: summary
  of: max_error_median
  where:
    precision: double
    nodes.n: {min: 50}
    variant: arc length
  below:
    table: summary
    of: max_error_max
    where:
      precision: double
      nodes.n: {min: 50}
      variant: χ²(3)
  source: Example 5.1
  unpublished: The random draws are not published.
  quick: false
