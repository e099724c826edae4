# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: veiga-fallback
paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
kernel: inverse_multiquadric
solver: direct
domain: [0, 1]
title: The fallback at three thresholds
kind: fallback
stencil: {size: 10, layout: blocks}
degree: 0
oversampling: 10
shape: learned
sweep:
  problem:
    variants:
      f₁: {function: exp(sin(pi*x))}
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
  shape.threshold: [12, 16, .inf]
  nodes.refine: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
metrics: [node_count, rms_error, fallback_rate]
plot:
- name: veiga-fig-14
  caption: At θ = 12 the fallback replaces the shapes of the finer meshes, which costs accuracy. At θ
    = 16 it never acts. The replaced stencils are smaller than most that were trained on.
  labels: {training: training stencils, corrected: replaced stencils}
  where: {mesh: equidistant}
  wrap: 3
  panels:
  - {x: node_count, y: rms_error, series: shape.threshold, panel: problem, xscale: log, yscale: log}
  - type: histogram
    table: distances
    x: mean_distance
    series: set
    xscale: log
    where: {shape.threshold: 12, problem: f₁}
    title: stencils corrected at θ = 12
- name: veiga-fig-15
  caption: The same on the non-equidistant meshes.
  labels: {training: training stencils, corrected: replaced stencils}
  where: {mesh: non-equidistant}
  wrap: 3
  panels:
  - {x: node_count, y: rms_error, series: shape.threshold, panel: problem, xscale: log, yscale: log}
  - type: histogram
    table: distances
    x: mean_distance
    series: set
    xscale: log
    where: {shape.threshold: 12, problem: f₁}
    title: stencils corrected at θ = 12
expect:
- claim: No final condition exceeds θ = 12
  table: stencils
  of: final_log10_cond
  below: 12
  where: {shape.threshold: 12}
  source: Algorithm 1
- claim: At θ = 12 the fallback acts on the finer meshes
  of: fallback_rate
  above: 0
  where:
    shape.threshold: 12
    node_count: {min: 145}
  source: Section 5.3
  unpublished: The authors' network is trained on other random stencils.
- claim: It starts right after the third mesh
  of: node_count
  above: null
  where:
    shape.threshold: 12
    fallback_rate: {min: 1.0e-09}
  source: Section 5.3
  unpublished: The authors' network is trained on other random stencils.
  take: min
  per: mesh
  below: 74
  ours: [73, 145]
  quick: false
  known_difference: With the authors' published weights the fallback also starts at 145 nodes.
- claim: On the coarsest mesh our network is far below its band
  table: stencils
  of: predicted_log10_cond
  where: {nodes.refine: 0}
  between: [4.5, 5.5]
- claim: At θ = 16 it never does
  of: fallback_rate
  above: null
  where: {shape.threshold: 16}
  source: Section 5.3
  unpublished: The authors' network is trained on other random stencils.
  below: 1.0e-09
- claim: Keeping the condition low costs accuracy on the fine meshes
  of: rms_error
  above:
    of: rms_error
    where:
      shape.threshold: 16
      problem: f₁
      node_count: {min: 100}
  where:
    shape.threshold: 12
    problem: f₁
    node_count: {min: 100}
  source: Section 5.3
  unpublished: The authors' network is trained on other random stencils.
