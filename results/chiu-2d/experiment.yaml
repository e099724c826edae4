# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: chiu-2d
paper: S. N. Chiu, L. Ling and M. McCourt, On Variable and Random Shape Gaussian Interpolations
kernel: gaussian
domain: [-1, 1]
solver: direct
title: Isotropic, anisotropic and rotated Gaussians in two dimensions
description: The 400 error points fill [-0.9, 0.9]², which stands in for the nodes' convex hull. The variances
  are the authors'. Their nodes go on to 10,000.
function: sin(6*(x^2 + y^2))
dimension: 2
nodes: {type: halton}
evaluate:
  type: halton
  n: 400
  domain: [-0.9, 0.9]
sweep:
  nodes.n:
    log: [50, 3200]
    n: 7
variants:
  constant:
    shape: c*log(n)
    sweep:
      parameters.c:
        log: [10^-0.5, 10^0.5]
        n: 15
  anisotropic:
    shape: {random: gamma, mean: log(n), axes: per_axis}
    sweep:
      shape.variance: [0, 0.1, 1, 10, 100]
    trials: 25
  rotated:
    shape: {random: gamma, mean: log(n), axes: rotated}
    sweep:
      shape.variance: [0, 0.1, 1, 10, 100]
    trials: 25
metrics: [rms_error]
plot:
- name: chiu-fig-6.3
  caption: A large variance costs accuracy on few nodes and gains on many. Rotation helps only at the
    largest variance.
  x: nodes.n
  y: rms_error
  series: shape.variance
  ylim: [1.0e-10, 100.0]
  panels:
  - where: {variant: constant}
    series: parameters.c
    title: (a) $\varepsilon = c \log n$
  - where: {variant: anisotropic}
    title: (b) random shapes per axis
  - where: {variant: rotated}
    title: (c) also rotated
expect:
- claim: With many nodes the best variance beats the typical constant shape of up to log n
  table: summary
  of: rms_error_median
  take: min
  where:
    variant: anisotropic
    nodes.n: 3200
    shape.variance: {min: 1}
  below:
    of: rms_error
    take: median
    where:
      variant: constant
      nodes.n: 3200
      parameters.c: {max: 1.01}
  source: Fig. 6.3
  unpublished: The random draws are not published.
  quick: false
- claim: With few nodes a large variance is worse
  of: rms_error
  take: median
  where: {variant: anisotropic, nodes.n: 200, shape.variance: 10}
  source: Fig. 6.3
  unpublished: The random draws are not published.
  above:
    of: rms_error
    take: median
    where: {variant: anisotropic, nodes.n: 200, shape.variance: 0}
- claim: 'Up to a variance of 10 rotation changes little: every median stays in the range without it'
  table: summary
  of: rms_error_median
  where:
    variant: rotated
    shape.variance: {min: 0.1, max: 10}
  below:
    table: summary
    of: rms_error_max
    where:
      variant: anisotropic
      shape.variance: {min: 0.1, max: 10}
  source: Fig. 6.3
  unpublished: The random draws are not published.
  quick: false
- claim: Nor does it fall below that range
  table: summary
  of: rms_error_median
  where:
    variant: rotated
    shape.variance: {min: 0.1, max: 10}
  above:
    table: summary
    of: rms_error_min
    where:
      variant: anisotropic
      shape.variance: {min: 0.1, max: 10}
  source: Fig. 6.3
  unpublished: The random draws are not published.
  quick: false
- claim: At a variance of 100 rotation does not halve the median error either
  table: summary
  of: rms_error_median
  where:
    variant: rotated
    shape.variance: 100
    nodes.n: {min: 200}
  above:
    table: summary
    of: rms_error_median
    where:
      variant: anisotropic
      shape.variance: 100
      nodes.n: {min: 200}
  times: 0.5
  source: Fig. 6.3
  quick: false
  ours: [1.0e-09, 1]
  known_difference: Rotation lowers our medians four- to eightfold. Why the authors see no gain is not
    known.
