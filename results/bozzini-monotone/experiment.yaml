# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: bozzini-monotone
paper: M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, Interpolation with Variably Scaled Kernels
function: runge
kernel: gaussian
shape: 1/(0.1*sqrt(2))
solver: direct
evaluate: {type: grid, n: 2001}
metrics: [lifted_separation_distance, lifted_fill_distance]
title: The monotone scale function
kind: field
nodes: {type: grid, n: 55, jitter: 0.5}
scale: monotone
plot:
- x: x1
  y: scale
  nodes: true
  xlabel: $x$
  name: bozzini-fig-1
  caption: The scale function climbs between close nodes, and is flat over the widest gap.
  panels:
  - {title: (a) the whole interval}
  - title: (b) a fifth of it
    xlim: [-0.2, 0.2]
    ylim: [1, 1.7]
expect:
- claim: The lifted nodes are equidistant, so q = 2h
  source: Section 4.1.2
  of: lifted_separation_distance/lifted_fill_distance
  between: [1.98, 2.02]
