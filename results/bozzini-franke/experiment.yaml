# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: bozzini-franke
paper: M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, Interpolation with Variably Scaled Kernels
function: franke
kernel: gaussian
shape: 1/0.25
solver: direct
evaluate: {type: grid, n: 61}
metrics: [max_error, cond]
nodes:
  type: spread
  n: 131
  domain: [-0.05, 1.05]
  density: 1 + peak*(exp(-60*((x - 0.22)^2 + (y - 0.22)^2)) + exp(-60*((x - 0.78)^2 + (y - 0.33)^2)) +
    exp(-60*((x - 0.44)^2 + (y - 0.78)^2)))
parameters: {peak: 8}
title: Franke's function, with the density-driven scale of eq. 4.6
description: Summed as printed, the 131 steps rise by hundreds of kernel widths, and the interpolant falls
  apart between the nodes. The figures use their mean instead.
kind: field
variants:
  classical: {}
  variably scaled:
    scale: {type: density, factor: 1/n}
  as printed: {scale: density}
plot:
- name: bozzini-fig-14
  type: scatter
  table: nodes
  x: x1
  y: x2
  where: {variant: classical}
  caption: The nodes gather at the two humps and the dip.
- name: bozzini-fig-15
  type: heatmap
  x: x1
  y: x2
  z: scale
  nodes: true
  where: {variant: variably scaled}
  caption: The scale function climbs along x where the nodes are dense. Unlike the paper's, this lifting
    does not even out the distances between the nodes.
- name: bozzini-fig-16
  type: surface
  x: x1
  y: x2
  z: value
  nodes: false
  where: {variant: classical}
  view: [28, 30]
  caption: The classical interpolant swings near the edges.
  panel: variant
  zlim: [0, 1.3]
- name: bozzini-fig-17
  type: surface
  x: x1
  y: x2
  z: value
  nodes: false
  where: {variant: variably scaled}
  view: [28, 30]
  caption: 'The variably scaled interpolant does not, though not for the paper''s reason: see Fig. 15.'
  panel: variant
  zlim: [0, 1.3]
- name: bozzini-fig-18
  type: surface
  x: x1
  y: x2
  z: abs(value - exact)
  nodes: false
  where: {variant: classical}
  view: [28, -60]
  caption: The classical error is largest at the edges.
  panel: variant
  zlabel: absolute error
  zscale: linear
  zlim: [0, 0.35]
- name: bozzini-fig-19
  type: surface
  x: x1
  y: x2
  z: abs(value - exact)
  nodes: false
  where: {variant: variably scaled}
  view: [28, -60]
  caption: On the same scale, the variably scaled error is several times smaller.
  panel: variant
  zlabel: absolute error
  zscale: linear
  zlim: [0, 0.35]
- name: bozzini-table-section-4.3
  type: table
  rows: variant
  y: [max_error, cond]
  caption: The sum as printed is perfectly conditioned and useless.
expect:
- claim: The variably scaled interpolant is more accurate
  of: max_error
  take: max
  where: {variant: variably scaled}
  source: Section 4.3
  unpublished: The nodes are not published.
  below:
    of: max_error
    take: max
    where: {variant: classical}
- claim: Lifting improves the condition
  of: cond
  take: max
  source: Section 3
  where: {variant: variably scaled}
  below:
    of: cond
    take: max
    where: {variant: classical}
