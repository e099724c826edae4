# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-120-sites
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
metrics: [rms_error, positive_definite]
title: Error of the Gaussian on 120 sites, and where Cholesky succeeds
description: Rounding decides Cholesky's edge to within a step or two of the shapes, which are 7% apart.
  So the printed edges are checked to two steps.
sweep:
  shape:
    log: [2^-6.6, 2^6.6]
    n: 133
plot:
- {name: mongillo-fig-5, x: shape, y: rms_error, caption: 'The curve is smooth for large shapes, and rounding
    noise for small ones.'}
- name: mongillo-fig-10
  x: shape
  y: rms_error
  series: positive_definite
  labels:
    'true': Cholesky succeeds
    'false': Cholesky fails
  caption: Cholesky's factorisation fails from about where the noise begins.
expect:
- claim: Cholesky succeeds down to this shape
  of: shape
  take: min
  where: {positive_definite: true}
  equals: 2.14
  factor: 1.16
  source: Fig. 10
- claim: Cholesky turns from failure to success at one place
  of: shape
  take: max
  where: {positive_definite: false}
  source: Section 2.4
  times: 1.16
  below:
    of: shape
    take: min
    where: {positive_definite: true}
- {claim: 'The least error lies in the unstable region, ε < 3', of: shape, at_min: rms_error, below: 3,
  source: Fig. 5}
