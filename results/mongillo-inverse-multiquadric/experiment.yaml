# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-inverse-multiquadric
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
function: x*sin(x)^2*exp(-y^2)
domain:
- [1, 2]
- [1, 2]
nodes: {type: halton, n: 120}
evaluate: {type: grid, n: n}
kernel: inverse_multiquadric
solver: direct
pseudoinverse: true
metrics: [rms_error]
title: Error and predictors of the inverse multiquadric on 120 sites
kind: predictors
sweep:
  shape:
    log: [2^-6.6, 2^6.6]
    n: 133
plot:
- name: mongillo-fig-7
  x: shape
  y: rms_error
  overlay: [loocv, gcv, mle]
  mark: min
  yscale: log
  caption: LOOCV and GCV turn upwards where the noise begins. MLE goes on falling into it.
- name: mongillo-table-fig-7
  type: table
  table: selection
  rows: criterion
  y: [shape, rms_error, status]
  caption: The shape that each curve picks, and its error.
expect:
- table: selection
  of: rms_error
  where: {criterion: rms_error}
  between: [1.0e-09, 1.0e-06]
  printed: 2.887e-07
  source: Fig. 7
- table: selection
  of: shape
  where: {criterion: rms_error}
  between: [0.1, 1]
  printed: 0.379
  source: Fig. 7
- table: selection
  of: rms_error
  where: {criterion: mle}
  between: [1.0e-09, 0.01]
  printed: 3.958e-07
  source: Fig. 7
- table: selection
  of: shape
  where: {criterion: mle}
  between: [0.1, 1]
  printed: 0.406
  source: Fig. 7
- table: selection
  of: shape
  where: {criterion: loocv}
  equals: 1.23
  rtol: 0.01
  source: Fig. 7
  ours: 1.072
  known_difference: For this same problem, Figs. 15 and 16 print 1.07 and 1.32, and we match those. Why
    Fig. 7 differs from them is not known.
- table: selection
  of: shape
  where: {criterion: gcv}
  equals: 1.23
  rtol: 0.01
  source: Fig. 7
  ours: 1.32
  known_difference: For this same problem, Figs. 15 and 16 print 1.07 and 1.32, and we match those. Why
    Fig. 7 differs from them is not known.
- table: selection
  of: rms_error
  where: {criterion: loocv}
  equals: 6.473e-06
  rtol: 0.01
  source: Fig. 7
  ours: [1.63e-06, 1.73e-06]
  known_difference: For this same problem, Figs. 15 and 16 print 1.07 and 1.32, and we match those. Why
    Fig. 7 differs from them is not known.
- table: selection
  of: rms_error
  where: {criterion: gcv}
  equals: 6.473e-06
  rtol: 0.01
  source: Fig. 7
  ours: 8.687e-06
  known_difference: For this same problem, Figs. 15 and 16 print 1.07 and 1.32, and we match those. Why
    Fig. 7 differs from them is not known.
- claim: On these sites the error at ε = 1.23 is not the printed 6.473e-6
  of: rms_error
  where:
    shape: {min: 1.2, max: 1.25}
  equals: 4.975e-06
  rtol: 0.01
