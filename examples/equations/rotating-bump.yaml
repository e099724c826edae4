defaults:
  domain: [[-1, 1], [-1, 1]]
  region: x^2 + y^2 < 1
  nodes: {type: even, n: 3000}
  equation:
    type: evolution
    operator: y*u_x - x*u_y
    exact: exp(-25*((x - 0.4*cos(t))^2 + (y - 0.4*sin(t))^2))
    dt: 0.1
    until: 2*pi
experiments:
  - name: rotating-bump
    title: A bump after one turn round a disc
    kind: field
  - name: rotating-bump-errors
    kind: pde
    quick: {nodes.n: 1200}
    metrics: [max_error, error_estimate]
    expect: [{of: max_error, below: 0.05}]
