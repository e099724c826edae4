# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: veiga-derivative
paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
kernel: inverse_multiquadric
solver: auto
domain: [0, 1]
title: The condition and its derivative, on 20 random sets of 10 nodes
description: The paper plots the exponential of the derivative; its size on a log axis shows more.
nodes: {type: random, n: 10}
trials: 20
sweep:
  dimension: [1, 2]
  shape:
    log: [0.05, 100]
    n: 30
metrics: [cond_derivative, log10_cond_frobenius]
plot:
- name: veiga-fig-2
  caption: The derivative is negative throughout, so one shape gives each condition.
  x: shape
  series: dimension
  band: range
  panels:
  - {y: -cond_derivative, yscale: log, ylabel: $-d\kappa_F/d\varepsilon$}
  - {y: log10_cond_frobenius, yscale: linear}
expect:
- {claim: The condition falls as ε grows, of: cond_derivative, below: 0, source: Conjecture 1, unpublished: The
    nodes are not published.}
