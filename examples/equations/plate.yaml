defaults:
  domain: [[0, 2], [0, 1]]
  region: (x - 0.6)^2 + (y - 0.5)^2 > 0.06 and (x - 1.4)^2 + (y - 0.4)^2 > 0.03
  nodes: {type: even, n: 2000}
  equation:
    operator: laplacian
    exact: log((x - 0.6)^2 + (y - 0.5)^2) - log((x - 1.4)^2 + (y - 0.4)^2)
    conditions:  # the first that applies
      - {where: x == 0 or x == 2, operator: u}
      - {where: y == 0 or y == 1, operator: u_n}
      - {operator: u_n + 2*u}
experiments:
  - name: plate
    title: Heat in a plate with two holes, under Dirichlet, Neumann and Robin conditions
    kind: field
  - name: plate-errors
    kind: pde
    sweep: {nodes.n: [1000, 2000, 4000, 8000]}
    metrics: [max_error, error_estimate]
    quick: {sweep: {nodes.n: [2000]}}
    expect: [{of: max_error, where: {nodes.n: 2000}, below: 0.01}]
