# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-8-sites
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
function: x*sin(x)^2*exp(-y^2)
domain:
- [1, 2]
- [1, 2]
nodes: {type: halton, n: 8}
evaluate: {type: grid, n: n}
kernel: gaussian
solver: direct
pseudoinverse: true
metrics: [rms_error]
title: Error and predictors of the Gaussian on 8 sites
kind: predictors
sweep:
  shape:
    log: [2^-6.6, 2^6.6]
    n: 133
plot:
- {name: mongillo-fig-4, x: shape, y: rms_error, mark: min, yscale: log, caption: 'The error falls with
    ε down to a minimum, and is larger again in the flat limit.'}
- name: mongillo-fig-6
  x: shape
  y: rms_error
  overlay: [loocv, gcv, mle]
  mark: min
  yscale: log
  caption: Each dot on the error curve is the shape that one predictor would choose.
- name: mongillo-table-fig-6
  type: table
  table: selection
  rows: criterion
  y: [shape, rms_error, status]
  caption: The shape that each curve picks, and its error.
expect:
- claim: The least error lies at a shape between 0.4 and 0.5
  of: shape
  at_min: rms_error
  between: [0.4, 0.5]
  source: Fig. 4
  ours: [0.51, 1.5]
  known_difference: It depends on the 8 sites, which are not published.
