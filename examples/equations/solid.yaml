defaults:
  domain: [[-1, 1], [-1, 1], [-1, 1]]
  region: x^2 + y^2 + z^2 < 1 and x^2 + y^2 > 0.1  # or {file: part.stl}
  nodes: {type: even, n: 4000}
  equation: {type: poisson, exact: sin(2*x)*cos(2*y)*exp(z)}
experiments:
  - name: solid
    title: Poisson's equation in a ball with a bore
    kind: field
  - name: solid-errors
    kind: pde
    quick: {nodes.n: 1500}
    metrics: [max_error, error_estimate]
    expect: [{of: max_error, below: 1e-3}]
