# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: bozzini-franke-nodes
paper: M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, Interpolation with Variably Scaled Kernels
function: franke
kernel: gaussian
shape: 1/0.25
solver: direct
evaluate: {type: grid, n: 61}
metrics: [max_error, lifted_separation_distance, lifted_fill_distance]
nodes:
  type: spread
  n: 131
  domain: [-0.05, 1.05]
  density: 1 + peak*(exp(-60*((x - 0.22)^2 + (y - 0.22)^2)) + exp(-60*((x - 0.78)^2 + (y - 0.33)^2)) +
    exp(-60*((x - 0.44)^2 + (y - 0.78)^2)))
parameters: {peak: 8}
title: Franke's function over nodes and steps that the paper leaves open
description: The paper gives neither its nodes nor the steepness of the steps in eq. 4.6. Each step rises
  along x alone, so it cannot part two close nodes that lie above one another.
sweep:
  parameters.peak: [2, 4, 8, 16]
variants:
  classical: {}
  variably scaled:
    scale: {type: density}
    sweep:
      scale.steepness: [0.3, 1, 3, 10]
      scale.factor: [0.5/n, 1/n, 3/n, 10/n]
plot: []
expect:
- of: max_error
  where: {variant: classical}
  spans: 0.21
  source: Section 4.3
  rival: {variant: variably scaled}
  unpublished: The nodes are not published.
  quick: false
- of: max_error
  where: {variant: variably scaled}
  spans: 0.042
  source: Section 4.3
  rival: {variant: classical}
  unpublished: The nodes are not published.
  quick: false
- claim: After lifting, q ≈ h
  of: lifted_separation_distance/lifted_fill_distance
  take: max
  where: {variant: variably scaled, parameters.peak: 8}
  above: 0.67
  source: Section 4.3
  ours: [0.35, 0.41]
  known_difference: No steepness and no height of the steps in this sweep raises q faster than h.
