# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: veiga-2d
paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
kernel: inverse_multiquadric
solver: direct
domain: [0, 1]
title: Interpolation in two dimensions
description: f₄ is the paper's form of Franke's function, and f₅ has the signs of its Table 6.
dimension: 2
stencil: {size: 10, layout: nodes, ties: mixed}
degree: 0
oversampling: 4
nodes: {type: grid}
sweep:
  problem:
    variants:
      f₄: {function: 0.75*exp(-((9*x-2)^2 + (9*y-2)^2)/4) + 0.75*exp(-(9*x+1)^2/49 - (9*y+1)^2/10) + 0.5*exp(-((9*x-7)^2
          + (9*y-3)^2)/4) - 0.2*exp(-(9*x-4)^2 - (9*y-7)^2)}
      α = 0.1: {function: (1 + exp(-1/a) - exp(-x/a) - exp((x-1)/a))*(1 + exp(-1/a) - exp(-y/a) - exp((y-1)/a)),
        parameters.a: 0.1}
      α = 1: {function: (1 + exp(-1/a) - exp(-x/a) - exp((x-1)/a))*(1 + exp(-1/a) - exp(-y/a) - exp((y-1)/a)),
        parameters.a: 1}
  nodes.n: [20, 40, 60, 80, 100, 120]
variants:
  Hardy: {shape: hardy}
  Franke: {shape: franke}
  modified Franke: {shape: modified_franke}
  network: {shape: learned}
  Rippa:
    shape: {rule: rippa, max_condition: 16, tail_entries: true}
metrics: [node_count, rms_error, shape_seconds]
plot:
- name: veiga-fig-10
  x: node_count
  y: rms_error
  series: variant
  panel: []
  where: {problem: f₄}
  xscale: log
  caption: The network is far more accurate than the geometric rules.
- name: veiga-fig-11
  x: node_count
  y: rms_error
  series: variant
  panel: problem
  where:
    problem: [α = 0.1, α = 1]
  xscale: log
  caption: So it is for a boundary layer, steep or mild. Hardy's and Franke's rules nearly coincide.
- name: veiga-table-4
  type: table
  rows: nodes.n
  series: variant
  y: shape_seconds
  where: {problem: f₄}
  caption: Seconds to choose the shapes.
expect:
- of: rms_error
  unpublished: The authors' network is trained on other random stencils.
  claim: The network beats the geometric rules on every grid
  source: Figs. 10 and 11
  where: {variant: network}
  below:
    of: rms_error
    where: {variant: modified Franke}
- claim: Hardy's and Franke's errors are essentially identical
  of: rms_error
  source: Fig. 11
  where:
    variant: Hardy
    problem: [α = 0.1, α = 1]
  factor: 2
  equals:
    of: rms_error
    where:
      variant: Franke
      problem: [α = 0.1, α = 1]
- claim: Rippa's error stops falling
  of: rms_error
  take: min
  source: Fig. 10
  quick: false
  where:
    variant: Rippa
    problem: f₄
    nodes.n: {min: 60}
  above:
    of: rms_error
    where: {variant: Rippa, problem: f₄, nodes.n: 40}
  times: 0.5
  ours: [2.0e-05, 5.0e-05]
  known_difference: It goes on falling slowly with the authors' own form of the rule too. Why their figure
    differs is not known.
- claim: Rippa's rule costs more than the network
  of: shape_seconds
  take: median
  where: {variant: Rippa}
  source: Table 4
  quick: false
  above:
    of: shape_seconds
    take: median
    where: {variant: network}
  unpublished: Ratios of times depend on the code and the machine.
- claim: The network costs more than Franke's rule
  of: shape_seconds
  take: median
  where: {variant: network}
  source: Table 4
  quick: false
  above:
    of: shape_seconds
    take: median
    where: {variant: Franke}
  unpublished: Ratios of times depend on the code and the machine.
