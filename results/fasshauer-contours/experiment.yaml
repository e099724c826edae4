# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-contours
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain: [-5, 5]
nodes: {type: grid, n: 200}
evaluate: {type: grid, n: 1000}
metrics: [relative_error]
title: Regression error over the number of terms and the shape
function: 10*exp(-x^2) + x^2
solver: {method: qr_regression, alpha: 1}
variants:
  map:
    sweep:
      solver.terms:
        linear: [20, 180]
        n: 33
      shape:
        log: [0.1, 10]
        n: 41
  printed optimum: {solver.terms: 66, shape: 0.7}
plot:
- name: fasshauer-fig-6.3
  type: contour
  x: solver.terms
  y: shape
  z: relative_error
  where: {variant: map}
  zlim: [1.0e-16, 1]
  mark: min
  xscale: linear
  yscale: log
  caption: The least errors lie in a valley far from the flat limit, and far below M = N.
expect:
- of: log10(relative_error)
  where: {variant: printed optimum}
  below: -15.5
  printed: -16.4
  source: Section 6.2
- of: log10(relative_error)
  take: min
  where: {solver.terms: 180}
  below: -12
  printed: -15.1
  source: Section 6.2
- claim: The best shape is far from the flat limit
  of: shape
  at_min: relative_error
  between: [0.4, 1.5]
  printed: 0.7
  source: Section 6.2
- claim: The best M is far below N
  of: solver.terms
  at_min: relative_error
  between: [40, 110]
  printed: 66
  source: Section 6.2
