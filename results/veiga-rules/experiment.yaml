# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: veiga-rules
paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
kernel: inverse_multiquadric
solver: direct
domain: [0, b]
title: The condition rule beside the others, on 10 random nodes in [0, b]
kind: field
function: cos(2*pi*x/b) + x^2 + x
nodes:
- points: [0, b]
- {type: random, n: 8}
evaluate: {type: grid, n: 300}
sweep:
  parameters.b: [0.01, 0.1, 1]
variants:
  Hardy: {shape: hardy}
  Franke: {shape: franke}
  modified Franke: {shape: modified_franke}
  Rippa:
    shape: {rule: rippa, max_condition: 16, tail_entries: true}
  condition rule: {shape: condition}
metrics: [log10_cond_frobenius, rms_error]
plot:
- name: veiga-fig-1
  caption: The condition rule is accurate on every length of interval. Hardy's and Franke's rules are
    too peaked, and so is the modified one.
  x: x1
  xlabel: $x$
  series: variant
  panel: parameters.b
  wrap: 3
  panels:
  - {y: value, reference: exact, nodes: true}
  - y: abs(value - exact)
    ylabel: absolute error
    yscale: log
    ylim: [1.0e-08, 3]
expect:
- claim: The condition rule reaches its band
  of: log10_cond_frobenius
  where: {variant: condition rule}
  between: [11, 11.5]
  source: Section 3
- claim: It is more accurate than Franke's rule on every interval
  of: rms_error
  take: max
  per: parameters.b
  where: {variant: condition rule}
  source: Fig. 1
  below:
    of: rms_error
    take: max
    per: parameters.b
    where: {variant: Franke}
  unpublished: The nodes are not published.
