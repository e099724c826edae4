# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: veiga-1d
paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
kernel: inverse_multiquadric
solver: direct
domain: [0, 1]
title: Interpolation on blocks of 10 nodes
stencil: {size: 10, layout: blocks}
degree: 0
oversampling: 10
sweep:
  problem:
    variants:
      f₁: {function: exp(sin(pi*x))}
      f₂: {function: 1/(1 + 16*x^2)}
      f₃: {function: x > 0.5}
  mesh:
    variants:
      equidistant:
        nodes: {type: grid, n: 10}
      non-equidistant:
        nodes:
          type: chebyshev_zeros
          n: 10
          domain: [0.5 - 0.5/cos(pi/20), 0.5 + 0.5/cos(pi/20)]
  nodes.refine: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
variants:
  Hardy: {shape: hardy}
  Franke: {shape: franke}
  modified Franke: {shape: modified_franke}
  network: {shape: learned}
  Rippa:
    shape: {rule: rippa, max_condition: 16, tail_entries: true}
metrics: [node_count, rms_error, shape_seconds]
plot:
- name: veiga-fig-4
  x: node_count
  y: rms_error
  series: variant
  panel: mesh
  where: {problem: f₁}
  xscale: log
  caption: For f₁ the network is far more accurate than the geometric rules. Rippa's rule needs the values.
- name: veiga-fig-5
  x: node_count
  y: rms_error
  series: variant
  panel: mesh
  where: {problem: f₂}
  xscale: log
  caption: The same holds for Runge's function.
- name: veiga-fig-6
  x: node_count
  y: rms_error
  series: variant
  panel: mesh
  where: {problem: f₃}
  xscale: log
  caption: For a step, all rules converge alike.
- name: veiga-table-3
  type: table
  rows: node_count
  series: variant
  y: shape_seconds
  where: {problem: f₁, mesh: equidistant}
  caption: Seconds to choose the shapes. Ours are compiled and work on all stencils at once.
expect:
- claim: For f₁ the network beats the best geometric rule in most cases
  source: Fig. 4
  of: log10(rms_error)
  take: mean
  per: mesh
  where: {problem: f₁, variant: network}
  below:
    of: log10(rms_error)
    take: mean
    per: mesh
    where: {problem: f₁, variant: modified Franke}
  unpublished: The authors' network is trained on other random stencils.
- claim: So it does for f₂
  source: Fig. 5
  of: log10(rms_error)
  take: mean
  per: mesh
  where: {problem: f₂, variant: network}
  below:
    of: log10(rms_error)
    take: mean
    per: mesh
    where: {problem: f₂, variant: modified Franke}
  unpublished: The authors' network is trained on other random stencils.
- of: rms_error
  unpublished: The authors' network is trained on other random stencils.
  claim: For the step all rules converge alike
  where: {problem: f₃, variant: network}
  source: Fig. 6
  equals:
    of: rms_error
    where: {problem: f₃, variant: Hardy}
  factor: 3
- claim: Rippa's rule costs more than the network
  of: shape_seconds
  take: median
  where:
    variant: Rippa
    nodes.refine: {min: 7}
  source: Table 3
  quick: false
  above:
    of: shape_seconds
    take: median
    where:
      variant: network
      nodes.refine: {min: 7}
  unpublished: Ratios of times depend on the code and the machine.
- claim: The network costs more than Hardy's rule
  of: shape_seconds
  take: median
  where:
    variant: network
    nodes.refine: {min: 7}
  source: Table 3
  quick: false
  above:
    of: shape_seconds
    take: median
    where:
      variant: Hardy
      nodes.refine: {min: 7}
  unpublished: Ratios of times depend on the code and the machine.
