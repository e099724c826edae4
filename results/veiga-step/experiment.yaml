# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: veiga-step
paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
kernel: inverse_multiquadric
solver: direct
domain: [0, 1]
function: x > 0.5
title: Interpolants of the step function
kind: field
stencil: {size: 10, layout: blocks}
degree: 0
nodes: {type: grid, n: 10}
evaluate: {type: grid, n: 600}
sweep:
  nodes.refine: [1, 2]
variants:
  Hardy: {shape: hardy}
  Franke: {shape: franke}
  modified Franke: {shape: modified_franke}
  network: {shape: learned}
  Rippa:
    shape: {rule: rippa, max_condition: 16, tail_entries: true}
metrics: [node_count]
plot:
- {name: veiga-fig-7, x: x1, y: value, series: variant, panel: node_count, reference: exact, nodes: true,
  xlabel: $x$, caption: 'All rules ring beside the step, and look much alike.'}
expect:
- claim: 'The interpolants look alike: every rule''s mean error is within a factor of 2 of the network''s'
  of: abs(value - exact)
  take: mean
  per: variant
  source: Fig. 7
  unpublished: The authors' network is trained on other random stencils.
  factor: 2
  equals:
    of: abs(value - exact)
    take: mean
    where: {variant: network}
- claim: None has scallops between the nodes where the step is level
  of: abs(value - exact)
  where:
    x1: {min: 0.7}
  below: 0.02
  source: Fig. 7
  unpublished: The authors' network is trained on other random stencils.
