# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: fasshauer-cost
paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
kernel: gaussian
domain: [-3, 3]
nodes: {type: chebyshev}
evaluate: {type: halton, n: 20}
metrics: [node_count, seconds]
title: Time and expansion length of RBF-QR at ε = 0.01
description: The printed counts in two dimensions follow if eq. 4.11 starts from the degree N − 1, as
  in the authors' code. Started from the degree that the N leading terms reach, it needs far fewer, and
  RBF-QR stays affordable. Our times include a second solve that checks the first.
function: cos(x)
shape: 0.01
variants:
  direct solve, 1-D:
    domain: [-4, 4]
    solver: direct
    sweep:
      nodes.n: [80, 160, 320, 640, 1280, 2560, 5120]
  RBF-QR, 1-D:
    domain: [-4, 4]
    solver:
      method: qr
      alpha: {orthogonal: 1}
      tolerance: 2^-52
    metrics: [node_count, seconds, qr_terms]
    sweep:
      nodes.n: [80, 160, 320, 640, 1280, 2560, 5120]
  direct solve:
    dimension: 2
    nodes.type: halton
    solver: direct
    sweep:
      nodes.n: [25, 64, 121, 196, 289, 400, 529]
  RBF-QR:
    dimension: 2
    nodes.type: halton
    solver: {method: qr, alpha: 1, tolerance: 2^-52}
    sweep:
      nodes.n: [25, 64, 121, 196, 289, 400, 529]
    metrics: [node_count, seconds, qr_terms]
  RBF-QR as in the paper:
    dimension: 2
    nodes.type: halton
    solver: {method: qr, alpha: 1, tolerance: 2^-52, leading_degree: n - 1}
    sweep:
      nodes.n: [25, 64, 121, 196, 289]
    metrics: [node_count, seconds, qr_terms]
  counted only:
    dimension: 2
    nodes.type: halton
    solver: {method: qr, alpha: 1, tolerance: 2^-52, leading_degree: n - 1}
    sweep:
      nodes.n: [400, 529]
    metrics: [node_count, qr_terms]
plot:
- name: fasshauer-fig-6.1
  caption: In one dimension RBF-QR costs a fixed multiple of the direct solve. In two, the paper's count
    of terms makes it hundreds of times dearer; counted from the true degree, it is not.
  x: node_count
  series: variant
  xscale: log
  yscale: log
  labels: {counted only: 'the same, counted but not run'}
  panels:
  - y: seconds
    where:
      variant: ['direct solve, 1-D', 'RBF-QR, 1-D']
    title: (a) time in 1-D
  - y: seconds
    where:
      variant: [direct solve, RBF-QR, RBF-QR as in the paper]
    title: (b) time in 2-D
  - y: qr_terms - node_count
    where: {variant: 'RBF-QR, 1-D'}
    yscale: linear
    ylim: [0, 8]
    ylabel: $M - N$
    title: (c) extra terms in 1-D
  - y: qr_terms
    where:
      variant: [RBF-QR, RBF-QR as in the paper, counted only]
    title: (d) terms in 2-D
- {name: fasshauer-table-fig-6.1, type: table, rows: node_count, series: variant, y: qr_terms, caption: The
    number of terms M for each number of nodes.}
expect:
- of: qr_terms
  where: {variant: 'RBF-QR, 1-D', node_count: 640}
  equals: 645
  source: Fig. 6.1c
- of: qr_terms
  where: {variant: 'RBF-QR, 1-D', node_count: 1280}
  equals: 1285
  source: Fig. 6.1c
  quick: false
- of: qr_terms
  where: {variant: 'RBF-QR, 1-D', node_count: 2560}
  equals: 2565
  source: Fig. 6.1c
  quick: false
- of: qr_terms
  where: {variant: 'RBF-QR, 1-D', node_count: 5120}
  equals: 5125
  source: Fig. 6.1c
  quick: false
- of: qr_terms
  where:
    variant: [RBF-QR as in the paper, counted only]
    node_count: 25
  equals: 435
  source: Fig. 6.1d
- of: qr_terms
  where:
    variant: [RBF-QR as in the paper, counted only]
    node_count: 64
  equals: 2346
  source: Fig. 6.1d
- of: qr_terms
  where:
    variant: [RBF-QR as in the paper, counted only]
    node_count: 121
  equals: 7875
  source: Fig. 6.1d
  quick: false
- of: qr_terms
  where:
    variant: [RBF-QR as in the paper, counted only]
    node_count: 196
  equals: 20100
  source: Fig. 6.1d
  quick: false
- of: qr_terms
  where:
    variant: [RBF-QR as in the paper, counted only]
    node_count: 289
  equals: 43071
  source: Fig. 6.1d
  quick: false
- of: qr_terms
  where:
    variant: [RBF-QR as in the paper, counted only]
    node_count: 400
  equals: 81810
  source: Fig. 6.1d
- of: qr_terms
  where:
    variant: [RBF-QR as in the paper, counted only]
    node_count: 529
  equals: 142311
  source: Fig. 6.1d
- claim: In 1-D, RBF-QR costs about half an order of magnitude more than the direct solve
  of: seconds
  take: sum
  where: {variant: 'RBF-QR, 1-D'}
  source: Fig. 6.1a
  quick: false
  over:
    of: seconds
    take: sum
    where: {variant: 'direct solve, 1-D'}
  equals: 3.2
  factor: 1.8
  ours: [4, 30]
  known_difference: We solve twice, to check the result.
- claim: In 2-D it costs several orders of magnitude more
  of: seconds
  source: Fig. 6.1b
  quick: false
  where: {variant: RBF-QR as in the paper, node_count: 289}
  over:
    of: seconds
    where: {variant: direct solve, node_count: 289}
  above: 100
