# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-matern
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
function: x*sin(x)^2*exp(-y^2)
domain:
- [1, 2]
- [1, 2]
nodes: {type: halton, n: 120}
evaluate: {type: grid, n: n}
kernel: matern_c2
solver: direct
pseudoinverse: true
metrics: [rms_error]
title: Error and predictors of the C2 Matérn kernel on 120 sites
kind: predictors
sweep:
  shape:
    log: [2^-9, 2^6.6]
    n: 157
plot:
- name: mongillo-fig-8
  x: shape
  y: rms_error
  overlay: [loocv, gcv, mle]
  mark: min
  yscale: log
  caption: The error is level for small shapes, so all three predictors reach nearly the least error.
- name: mongillo-table-fig-8
  type: table
  table: selection
  rows: criterion
  y: [shape, rms_error, status]
  caption: The shape that each curve picks, and its error.
expect:
- table: selection
  of: rms_error
  where: {criterion: rms_error}
  equals: 0.0005151
  rtol: 0.01
  source: Fig. 8
- table: selection
  of: rms_error
  where: {criterion: loocv}
  equals: 0.0005598
  rtol: 0.01
  source: Fig. 8
- table: selection
  of: rms_error
  where: {criterion: gcv}
  equals: 0.0005599
  rtol: 0.01
  source: Fig. 8
- table: selection
  of: rms_error
  where: {criterion: mle}
  equals: 0.0005543
  rtol: 0.01
  source: Fig. 8
- table: selection
  of: shape
  where: {criterion: rms_error}
  equals: 0.812
  rtol: 0.01
  source: Fig. 8
- table: selection
  of: shape
  where: {criterion: mle}
  equals: 0.0625
  rtol: 0.01
  source: Fig. 8
- table: selection
  of: shape
  where: {criterion: loocv}
  between: [0.002, 0.03]
  printed: 0.00592
  source: Fig. 8
- table: selection
  of: shape
  where: {criterion: gcv}
  between: [0.002, 0.03]
  printed: 0.00449
  source: Fig. 8
