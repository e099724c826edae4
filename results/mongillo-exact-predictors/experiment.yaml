# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-exact-predictors
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
function: x*sin(x)^2*exp(-y^2)
domain:
- [1, 2]
- [1, 2]
nodes: {type: halton, n: 120}
evaluate: {type: grid, n: 40}
kernel: inverse_multiquadric
solver: direct
pseudoinverse: false
metrics: [rms_error]
title: Beyond the paper, Fig. 7 without rounding noise
kind: predictors
sweep:
  solver: [direct, auto]
  shape:
    log: [0.01, 100]
    n: 61
plot:
- name: mongillo-fig-7-exact
  x: shape
  y: rms_error
  overlay: [loocv, gcv, mle]
  mark: min
  yscale: log
  caption: In exact arithmetic each criterion is smooth, and its minimum lies near that of the error.
  panel: solver
  ylim: [1.0e-12, 1]
  labels: {auto: exact arithmetic}
expect:
- claim: Without noise, each criterion's choice beats the best that the direct solve reaches
  table: selection
  of: rms_error
  where: {solver: auto}
  below:
    of: rms_error
    take: min
    where: {solver: direct}
