# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-cholesky-3d
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
function: x/y*sin(x) + z
domain:
- [1, 2]
- [1, 2]
- [1, 2]
nodes: {type: halton, n: 80}
evaluate: {type: grid, n: n/4}
kernel: gaussian
solver: direct
pseudoinverse: true
metrics: [rms_error, positive_definite]
title: Where Cholesky succeeds, in three dimensions
sweep:
  shape:
    log: [2^-6.6, 2^6.6]
    n: 133
plot:
- name: mongillo-fig-12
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
  equals: 0.25
  factor: 1.16
  source: Fig. 12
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
