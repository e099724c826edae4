# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: chiu-determinant
paper: S. N. Chiu, L. Ling and M. McCourt, On Variable and Random Shape Gaussian Interpolations
kernel: gaussian
solver: direct
title: The determinant against the first centre's shape
sweep:
  parameters.t:
    linear: [0.002, 2.5]
    n: 1250
variants:
  n = 3:
    nodes: [1, 2, 3]
    shape:
      per_centre: [t, 0.3, 0.4]
  n = 4:
    nodes: [0.5, 1, 2, 3]
    shape:
      per_centre: [t, 0.5, 0.3, 0.4]
metrics: [determinant]
plot:
- {name: chiu-fig-2.1, x: parameters.t, y: determinant, panel: variant, yscale: linear, xlabel: $\varepsilon_1$,
  mark: roots, caption: 'With a shape for each centre, the matrix is singular at a few isolated shapes.'}
expect:
- claim: For n = 3 it is negative between two roots, 0.310 and 0.743
  of: determinant
  source: Example 2.1
  below: 0
  where:
    variant: n = 3
    parameters.t: {min: 0.315, max: 0.74}
- claim: It is positive outside them
  of: determinant * (abs(parameters.t - 0.5263) - 0.2163)
  where: {variant: n = 3}
  above: -1.0e-12
  source: Example 2.1
- claim: For n = 4 it changes sign at three roots, 0.242, 0.391 and 1.667
  of: determinant*(parameters.t - 0.242483)*(parameters.t - 0.390904)*(parameters.t - 1.667332)
  where: {variant: n = 4}
  below: 0
  source: Example 2.1
