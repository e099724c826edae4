# The wave front of Mitchell's collection of problems for adaptive refinement.
defaults:
  domain: [[0, 1], [0, 1]]
  nodes: {type: adaptive, tolerance: 1e-3}
  equation: {type: poisson, exact: atan(50*(sqrt((x + 0.05)^2 + (y + 0.05)^2) - 0.7))}
experiments:
  - name: front
    title: A front, on the nodes that reach a thousandth of its height
    kind: field
  - name: front-errors
    kind: pde
    metrics: [node_count, max_error, error_estimate]
    expect: [{of: max_error, below: 3e-3}]
