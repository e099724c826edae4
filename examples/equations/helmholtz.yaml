defaults:
  domain: [[-1, 1], [-1, 1]]
  region: x^2 + y^2 < 1
  nodes: {type: even, n: 3000}
  equation:
    operator: laplacian + 100*u
    exact: sin(6*x + 8*y) + cos(10*x)
    conditions: {operator: u_n + 5*u}
experiments:
  - name: helmholtz
    title: The Helmholtz equation on a disc, with a Robin condition
    kind: field
  - name: helmholtz-errors
    kind: pde
    metrics: [max_error, error_estimate]
    expect: [{of: max_error, below: 5e-3}]
