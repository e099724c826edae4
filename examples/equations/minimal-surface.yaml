defaults:
  region:
    polygon: [[-1.2, -0.9], [1.2, -0.9], [1.2, 0.4], [0, 1.2], [-1.2, 0.4]]
    holes: [[[-0.3, -0.3], [0.3, -0.3], [0, 0.3]]]
  nodes: {type: even, n: 1500}
  equation:
    operator: (1 + u_y^2)*u_xx - 2*u_x*u_y*u_xy + (1 + u_x^2)*u_yy
    source: 0
    exact: log(cos(y)/cos(x))
experiments:
  - name: minimal-surface
    title: Scherk's minimal surface, a nonlinear problem, over a pentagon with a hole
    kind: field
  - name: minimal-surface-errors
    kind: pde
    metrics: [max_error, error_estimate]
    expect: [{of: max_error, below: 1e-3}]
