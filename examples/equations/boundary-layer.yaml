defaults:
  domain: [[0, 1], [0, 1]]
  nodes: {type: even, n: 2500, density: 1 + 30*exp(12*(x - 1))}
  equation: {operator: u_x - 0.02*laplacian, exact: (x - exp(50*(x - 1)))*sin(pi*y)}
experiments:
  - name: boundary-layer
    title: A boundary layer of width 0.02, on even and on graded nodes
    kind: field
  - name: boundary-layer-errors
    kind: pde
    variants: {graded: {}, even: {nodes.density: 1}}
    metrics: [max_error, error_estimate]
    expect: [{of: max_error, where: {variant: graded}, below: 1e-3}]
