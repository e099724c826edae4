# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-cholesky-1d
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
function: runge
domain: [-0.5, 0.5]
nodes: {type: halton, n: 80}
evaluate: {type: grid, n: n}
kernel: gaussian
solver: direct
pseudoinverse: true
metrics: [rms_error, positive_definite]
title: Where Cholesky succeeds, in one dimension
description: An order is a number's exponent, as in section 2.2, which calls 5.6e-4 of the order 1e-4.
sweep:
  shape:
    log: [1, 2^8]
    n: 81
plot:
- name: mongillo-fig-11
  x: shape
  y: rms_error
  series: positive_definite
  labels:
    'true': Cholesky succeeds
    'false': Cholesky fails
  caption: Cholesky fails below ε ≈ 20, but the error goes on falling smoothly for a while.
expect:
- claim: Cholesky succeeds down to this shape
  of: shape
  take: min
  where: {positive_definite: true}
  equals: 20
  factor: 1.16
  source: Fig. 11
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
- claim: The error at ε = 20 is of the order 1e-5
  source: Fig. 11
  of: floor(log10(rms_error))
  where:
    shape: {min: 19.5, max: 20}
  equals: -5
- claim: At ε = 16, where Cholesky fails, it is still small
  source: Fig. 11
  of: rms_error
  where: {shape: 16}
  below: 0.001
  printed: 1.0e-06
