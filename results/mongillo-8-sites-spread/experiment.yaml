# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-8-sites-spread
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
function: x*sin(x)^2*exp(-y^2)
domain:
- [1, 2]
- [1, 2]
nodes: {type: random, n: 8}
evaluate: {type: grid, n: n}
kernel: gaussian
solver: auto
pseudoinverse: false
metrics: [rms_error]
title: The numbers of Figs. 3 and 6, over 60 random choices of the 8 sites
description: The paper's number must lie within the range that these choices give.
kind: predictors
trials: 60
variants:
  Fig. 3:
    sweep:
      shape: [3, 1, 0.4]
  Fig. 6:
    sweep:
      shape:
        log: [2^-6.6, 2^1.4]
        n: 41
plot: []
expect:
- of: rms_error
  where: {variant: Fig. 3, shape: 3}
  spans: 0.0629
  source: Fig. 3
  rival: {variant: Fig. 3, shape: 1}
  unpublished: The 8 sites are not published.
- of: rms_error
  where: {variant: Fig. 3, shape: 1}
  spans: 0.0114
  source: Fig. 3
  rival: {variant: Fig. 3, shape: 0.4}
  unpublished: The 8 sites are not published.
- of: rms_error
  where: {variant: Fig. 3, shape: 0.4}
  spans: 0.0076
  source: Fig. 3
  rival: {variant: Fig. 3, shape: 1}
  unpublished: The 8 sites are not published.
  ours: [0.0096, 0.048]
  known_difference: It is also below the least error of any shape in the paper's own Fig. 6, 9.402e-3,
    so the two figures cannot share their sites and error points.
- claim: Typically the peaked kernel is the least accurate
  table: summary
  source: Fig. 3
  of: rms_error_median
  where: {variant: Fig. 3, shape: 3}
  unpublished: The 8 sites are not published.
  above:
    table: summary
    of: rms_error_median
    take: max
    where:
      variant: Fig. 3
      shape: [1, 0.4]
- table: selection
  of: rms_error
  where: {variant: Fig. 6, criterion: rms_error}
  spans: 0.009402
  source: Fig. 6
  unpublished: The 8 sites are not published.
  quick: false
  rival: {variant: Fig. 6, criterion: loocv}
- table: selection
  of: rms_error
  where: {variant: Fig. 6, criterion: loocv}
  spans: 0.01243
  source: Fig. 6
  unpublished: The 8 sites are not published.
  quick: false
  rival: {variant: Fig. 6, criterion: mle}
- table: selection
  of: rms_error
  where: {variant: Fig. 6, criterion: gcv}
  spans: 0.01242
  source: Fig. 6
  unpublished: The 8 sites are not published.
  quick: false
  rival: {variant: Fig. 6, criterion: loocv}
- table: selection
  of: rms_error
  where: {variant: Fig. 6, criterion: mle}
  spans: 0.01391
  source: Fig. 6
  unpublished: The 8 sites are not published.
  quick: false
  rival: {variant: Fig. 6, criterion: loocv}
- table: selection
  of: shape
  where: {variant: Fig. 6, criterion: rms_error}
  spans: 0.574
  source: Fig. 6
  unpublished: The 8 sites are not published.
  quick: false
  rival: {variant: Fig. 6, criterion: loocv}
- table: selection
  of: shape
  where: {variant: Fig. 6, criterion: loocv}
  spans: 0.0136
  source: Fig. 6
  unpublished: The 8 sites are not published.
  quick: false
  rival: {variant: Fig. 6, criterion: mle}
- table: selection
  of: shape
  where: {variant: Fig. 6, criterion: gcv}
  spans: 0.0206
  source: Fig. 6
  unpublished: The 8 sites are not published.
  quick: false
  rival: {variant: Fig. 6, criterion: loocv}
- table: selection
  of: shape
  where: {variant: Fig. 6, criterion: mle}
  spans: 0.933
  source: Fig. 6
  unpublished: The 8 sites are not published.
  quick: false
  rival: {variant: Fig. 6, criterion: loocv}
