# A quarter of a wide plate with a hole, in plane stress, pulled along x by a stress of 1.
defaults:
  domain: [[0, 100], [0, 100]]
  region: x^2 + y^2 > 1
  nodes: {type: even, n: 1200, density: 1/(x^2 + y^2)}
  parameters: {nu: 0.3}
  equation:
    unknowns:  # in units that make E/(1 - nu²) equal to 1
      u:
        operator: div([u_x + nu*v_y, (1 - nu)/2*(u_y + v_x)])
        conditions: [{where: x == 0}, {where: x == 100, operator: flux, value: 1}, {operator: flux}]
      v:
        operator: div([(1 - nu)/2*(u_y + v_x), v_y + nu*u_x])
        conditions: [{where: y == 0}, {operator: flux}]
      s: {operator: s - u_x - nu*v_y}  # the stress along x, to be drawn
experiments:
  - name: kirsch
    title: Stress round a hole in a plate
    kind: field
    evaluate: {type: even, n: 10000, density: 1/(x^2 + y^2)}
    plot:
      {type: heatmap, x: x1, y: x2, z: value_s, xlim: [0, 4], ylim: [0, 4],
       labels: {value_s: '$\sigma_{xx}$'}}
  - name: kirsch-checks
    kind: pde
    quantities:
      beside: {at: [0, 1], of: u_x + nu*v_y}
      ahead: {at: [1, 0], of: v_y + nu*u_x}
    expect:  # Kirsch's factors for an infinite plate
      - {of: beside, equals: 3, atol: 0.005}
      - {of: ahead, equals: -1, atol: 0.005}
