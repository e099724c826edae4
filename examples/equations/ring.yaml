# Plane strain in a steel pipe under 100 MPa from inside, against Lamé's solution.
defaults:
  domain: [[-0.2, 0.2], [-0.2, 0.2]]
  region: 0.1^2 < x^2 + y^2 < 0.2^2
  nodes: {type: even, n: 800}
  parameters: {L: 1.2e11, G: 0.8e11, P: 1e8}  # Lamé's constants, and the pressure
  equation:
    unknowns:  # each operator is the divergence of a row of the stress, so `flux` is the traction
      u:
        operator: div([(L + 2*G)*u_x + L*v_y, G*(u_y + v_x)])
        conditions: [{where: x^2 + y^2 < 0.15^2, operator: flux, value: -P*nx}, {operator: flux}]
      v:
        operator: div([G*(u_y + v_x), (L + 2*G)*v_y + L*u_x])
        conditions: [{where: x^2 + y^2 < 0.15^2, operator: flux, value: -P*ny}, {operator: flux}]
experiments:
  - name: ring
    title: A steel pipe under pressure
    kind: field
    plot:
      {type: heatmap, x: x1, y: x2, z: value, displacement: [value_u, value_v],
       labels: {value: displacement in m}}
  - name: ring-checks
    kind: pde
    quantities:
      hoop_stress: {at: [0, 0.1], of: (L + 2*G)*u_x + L*v_y}
      widening: {boundary_integral: -(u*nx + v*ny)/(2*pi*0.1), where: x^2 + y^2 < 0.15^2}
    expect:  # P*(b² + a²)/(b² - a²), and P*a*(a²/(L + G) + b²/G)/(2*(b² - a²))
      - {of: hoop_stress, equals: 1.666667e8, rtol: 1e-3}
      - {of: widening, equals: 9.166667e-5, rtol: 1e-5}
