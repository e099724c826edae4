# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-kernels
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
function: x*sin(x)^2*exp(-y^2)
domain:
- [1, 2]
- [1, 2]
nodes: {type: halton, n: 120}
evaluate: {type: grid, n: n}
kernel: gaussian
solver: direct
pseudoinverse: true
metrics: [rms_error]
title: Six kernels, ranked by error and by each predictor
description: At LOOCV's minima for the three smooth kernels, shuffling the sites moves the error by up
  to 1.5%, so those three are checked to 3%.
kind: predictors
sweep:
  kernel: [gaussian, multiquadric, inverse_multiquadric, matern_c0, matern_c2, matern_c4]
  shape:
    log: [2^-6.6, 2^6.6]
    n: 133
plot:
- {name: mongillo-fig-14, x: shape, y: rms_error, series: kernel, mark: min, caption: 'Which kernel is
    best depends on the shape. The smooth ones win, but in their noise.'}
- {name: mongillo-fig-15, x: shape, y: loocv, series: kernel, mark: min, caption: Each kernel's LOOCV
    has a clear minimum before its noise begins.}
- {name: mongillo-fig-16, x: shape, y: gcv, series: kernel, mark: min, caption: 'GCV behaves like LOOCV,
    and stops at somewhat larger shapes.'}
- {name: mongillo-fig-17, x: shape, y: mle, series: kernel, mark: min, caption: For the smooth kernels
    MLE goes on falling into the unstable region.}
- name: mongillo-table-fig-14
  type: table
  table: selection
  rows: kernel
  where: {criterion: rms_error}
  y: [shape, rms_error, rank, status]
  caption: The shape at each minimum, its error, and the rank of that minimum.
- name: mongillo-table-fig-15
  type: table
  table: selection
  rows: kernel
  where: {criterion: loocv}
  y: [shape, rms_error, rank, status]
  caption: The shape at each minimum, its error, and the rank of that minimum.
- name: mongillo-table-fig-16
  type: table
  table: selection
  rows: kernel
  where: {criterion: gcv}
  y: [shape, rms_error, rank, status]
  caption: The shape at each minimum, its error, and the rank of that minimum.
- name: mongillo-table-fig-17
  type: table
  table: selection
  rows: kernel
  where: {criterion: mle}
  y: [shape, rms_error, rank, status]
  caption: The shape at each minimum, its error, and the rank of that minimum.
expect:
- table: selection
  of: rms_error
  source: Fig. 14
  where: {criterion: rms_error, kernel: gaussian}
  between: [1.0e-09, 1.0e-06]
  printed: 1.065e-08
- table: selection
  of: shape
  source: Fig. 14
  where: {criterion: rms_error, kernel: gaussian}
  between: [0.1, 2]
  printed: 0.933
- table: selection
  of: rms_error
  source: Fig. 14
  where: {criterion: rms_error, kernel: multiquadric}
  between: [1.0e-09, 1.0e-06]
  printed: 2.589e-07
- table: selection
  of: shape
  source: Fig. 14
  where: {criterion: rms_error, kernel: multiquadric}
  between: [0.1, 1]
  printed: 0.536
- table: selection
  of: rms_error
  source: Fig. 14
  where: {criterion: rms_error, kernel: inverse_multiquadric}
  between: [1.0e-09, 1.0e-06]
  printed: 1.214e-07
- table: selection
  of: shape
  source: Fig. 14
  where: {criterion: rms_error, kernel: inverse_multiquadric}
  between: [0.1, 1]
  printed: 0.536
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 14
  where: {criterion: rms_error, kernel: matern_c0}
  equals: 0.003485
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 14
  where: {criterion: rms_error, kernel: matern_c0}
  equals: 0.109
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 14
  where: {criterion: rms_error, kernel: matern_c2}
  equals: 0.0005151
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 14
  where: {criterion: rms_error, kernel: matern_c2}
  equals: 0.812
- table: selection
  of: rms_error
  source: Fig. 14
  where: {criterion: rms_error, kernel: matern_c4}
  between: [2.0e-05, 5.2e-05]
  printed: 4.89e-05
- table: selection
  of: shape
  source: Fig. 14
  where: {criterion: rms_error, kernel: matern_c4}
  between: [0.01, 0.1]
  printed: 0.0474
- rtol: 0.03
  table: selection
  of: rms_error
  source: Fig. 15
  where: {criterion: loocv, kernel: gaussian}
  equals: 3.926e-06
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 15
  where: {criterion: loocv, kernel: gaussian}
  equals: 2.3
- rtol: 0.03
  table: selection
  of: rms_error
  source: Fig. 15
  where: {criterion: loocv, kernel: multiquadric}
  equals: 3.332e-06
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 15
  where: {criterion: loocv, kernel: multiquadric}
  equals: 1.23
- rtol: 0.03
  table: selection
  of: rms_error
  source: Fig. 15
  where: {criterion: loocv, kernel: inverse_multiquadric}
  equals: 1.682e-06
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 15
  where: {criterion: loocv, kernel: inverse_multiquadric}
  equals: 1.07
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 15
  where: {criterion: loocv, kernel: matern_c0}
  equals: 0.003495
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 15
  where: {criterion: loocv, kernel: matern_c0}
  equals: 0.0103
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 15
  where: {criterion: loocv, kernel: matern_c2}
  equals: 0.0005594
- table: selection
  of: shape
  source: Fig. 15
  where: {criterion: loocv, kernel: matern_c2}
  between: [0.01, 0.03]
  printed: 0.0103
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 15
  where: {criterion: loocv, kernel: matern_c4}
  equals: 5.27e-05
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 15
  where: {criterion: loocv, kernel: matern_c4}
  equals: 0.189
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 16
  where: {criterion: gcv, kernel: gaussian}
  equals: 3.97e-05
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 16
  where: {criterion: gcv, kernel: gaussian}
  equals: 2.83
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 16
  where: {criterion: gcv, kernel: multiquadric}
  equals: 1.193e-05
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 16
  where: {criterion: gcv, kernel: multiquadric}
  equals: 1.52
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 16
  where: {criterion: gcv, kernel: inverse_multiquadric}
  equals: 8.687e-06
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 16
  where: {criterion: gcv, kernel: inverse_multiquadric}
  equals: 1.32
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 16
  where: {criterion: gcv, kernel: matern_c0}
  equals: 0.003495
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 16
  where: {criterion: gcv, kernel: matern_c0}
  equals: 0.0103
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 16
  where: {criterion: gcv, kernel: matern_c2}
  equals: 0.0005594
- table: selection
  of: shape
  source: Fig. 16
  where: {criterion: gcv, kernel: matern_c2}
  between: [0.01, 0.03]
  printed: 0.0103
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 16
  where: {criterion: gcv, kernel: matern_c4}
  equals: 5.27e-05
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 16
  where: {criterion: gcv, kernel: matern_c4}
  equals: 0.189
- table: selection
  of: rms_error
  source: Fig. 17
  where: {criterion: mle, kernel: gaussian}
  between: [1.0e-09, 0.01]
  printed: 4.964e-08
- table: selection
  of: shape
  source: Fig. 17
  where: {criterion: mle, kernel: gaussian}
  between: [0.1, 2]
  printed: 0.758
- table: selection
  of: rms_error
  source: Fig. 17
  where: {criterion: mle, kernel: multiquadric}
  between: [1.0e-09, 0.01]
  printed: 4.339e-06
- table: selection
  of: shape
  source: Fig. 17
  where: {criterion: mle, kernel: multiquadric}
  between: [0.1, 1]
  printed: 0.5
- table: selection
  of: rms_error
  source: Fig. 17
  where: {criterion: mle, kernel: inverse_multiquadric}
  between: [1.0e-09, 0.01]
  printed: 5.283e-07
- table: selection
  of: shape
  source: Fig. 17
  where: {criterion: mle, kernel: inverse_multiquadric}
  between: [0.1, 1]
  printed: 0.435
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 17
  where: {criterion: mle, kernel: matern_c0}
  equals: 0.003494
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 17
  where: {criterion: mle, kernel: matern_c0}
  equals: 0.0156
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 17
  where: {criterion: mle, kernel: matern_c2}
  equals: 0.0005543
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 17
  where: {criterion: mle, kernel: matern_c2}
  equals: 0.0625
- rtol: 0.01
  table: selection
  of: rms_error
  source: Fig. 17
  where: {criterion: mle, kernel: matern_c4}
  equals: 5.238e-05
- rtol: 0.01
  table: selection
  of: shape
  source: Fig. 17
  where: {criterion: mle, kernel: matern_c4}
  equals: 0.177
- claim: Every criterion ranks the C4 Matérn kernel fourth
  table: selection
  of: rank
  where: {kernel: matern_c4}
  equals: 4
  source: Figs. 14 to 17
- claim: Every criterion ranks the C2 Matérn kernel fifth
  table: selection
  of: rank
  where: {kernel: matern_c2}
  equals: 5
  source: Figs. 14 to 17
- claim: Every criterion ranks the C0 Matérn kernel last
  table: selection
  of: rank
  where: {kernel: matern_c0}
  equals: 6
  source: Figs. 14 to 17
- claim: The Gaussian reaches the least error and MLE ranks it first
  table: selection
  of: rank
  where:
    kernel: gaussian
    criterion: [rms_error, mle]
  equals: 1
  source: Figs. 14 to 17
- claim: LOOCV and GCV rank the inverse multiquadric first
  table: selection
  of: rank
  where:
    kernel: inverse_multiquadric
    criterion: [loocv, gcv]
  equals: 1
  source: Figs. 14 to 17
- claim: LOOCV ranks the multiquadric second
  table: selection
  of: rank
  where: {kernel: multiquadric, criterion: loocv}
  equals: 2
  source: Fig. 15
- claim: GCV wrongly ranks the Gaussian second
  table: selection
  of: rank
  where: {kernel: gaussian, criterion: gcv}
  equals: 2
  source: Fig. 16
- claim: MLE ranks the multiquadric above the inverse multiquadric
  table: selection
  of: rank
  where: {kernel: multiquadric, criterion: mle}
  equals: 2
  source: Fig. 17
  ours: 3
  known_difference: Both minima lie in rounding noise. Why the order differs is not known.
- table: pairs
  of: share_correct
  where: {criterion: loocv, region: stable}
  equals: 0.934
  rtol: 0.01
  source: Section 3.1
  ours: 0.958
  known_difference: 'The reason is not known. It is not where the stable region ends: no limit on the
    condition from 1e8 to 1e16 gives the printed worst ratio of GCV.'
- table: pairs
  of: share_correct
  where: {criterion: gcv, region: stable}
  equals: 0.93
  rtol: 0.01
  source: Section 3.1
  ours: 0.944
  known_difference: 'The reason is not known. It is not where the stable region ends: no limit on the
    condition from 1e8 to 1e16 gives the printed worst ratio of GCV.'
- table: pairs
  of: share_correct
  where: {criterion: mle, region: stable}
  equals: 0.929
  rtol: 0.01
  source: Section 3.1
  ours: 0.959
  known_difference: 'The reason is not known. It is not where the stable region ends: no limit on the
    condition from 1e8 to 1e16 gives the printed worst ratio of GCV.'
- table: pairs
  of: worst_ratio
  where: {criterion: loocv, region: stable}
  equals: 1.57
  rtol: 0.01
  source: Section 3.1
  ours: [2.3, 2.8]
  known_difference: 'The reason is not known. It is not where the stable region ends: no limit on the
    condition from 1e8 to 1e16 gives the printed worst ratio of GCV.'
- table: pairs
  of: worst_ratio
  where: {criterion: gcv, region: stable}
  equals: 1.61
  rtol: 0.01
  source: Section 3.1
  ours: [8.5, 10.5]
  known_difference: 'The reason is not known. It is not where the stable region ends: no limit on the
    condition from 1e8 to 1e16 gives the printed worst ratio of GCV.'
- table: pairs
  of: worst_ratio
  where: {criterion: mle, region: stable}
  equals: 1.6
  rtol: 0.01
  source: Section 3.1
  ours: [1.85, 2.3]
  known_difference: 'The reason is not known. It is not where the stable region ends: no limit on the
    condition from 1e8 to 1e16 gives the printed worst ratio of GCV.'
- table: pairs
  of: share_correct
  where: {criterion: loocv, region: all}
  equals: 0.634
  rtol: 0.01
  source: Section 3.1
  ours: [0.74, 0.79]
  known_difference: The reason is not known. Rounding moves our shares by under 1%.
- table: pairs
  of: share_correct
  where: {criterion: gcv, region: all}
  equals: 0.633
  rtol: 0.01
  source: Section 3.1
  ours: [0.73, 0.78]
  known_difference: The reason is not known. Rounding moves our shares by under 1%.
- table: pairs
  of: share_correct
  where: {criterion: mle, region: all}
  equals: 0.637
  rtol: 0.01
  source: Section 3.1
  ours: [0.84, 0.89]
  known_difference: The reason is not known. Rounding moves our shares by under 1%.
