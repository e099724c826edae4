# The lid-driven cavity at Reynolds number 100, in its stream function and vorticity.
defaults:
  domain: [[0, 1], [0, 1]]
  nodes: {type: even, n: 400}
  equation:
    unknowns:
      psi: {operator: laplacian(psi) + omega, boundary: 0}
      omega:  # the walls give the speed, which is a second condition on psi
        operator: laplacian(omega)/100 - psi_y*omega_x + psi_x*omega_y
        conditions: [{where: y == 1, operator: psi_n, value: 1}, {operator: psi_n}]
experiments:
  - name: cavity
    title: Streamlines in a driven cavity at Reynolds number 100
    kind: field
    evaluate: {type: grid, n: 121}
    quick: {evaluate: {type: grid, n: 11}}
    plot:
      type: contour
      x: x1
      y: x2
      z: value_psi
      levels: [-0.1, -0.09, -0.07, -0.05, -0.03, -0.01, -1e-3, -1e-4, 1e-7, 1e-6, 1e-5]
  - name: cavity-checks
    kind: pde
    metrics: [node_count]
    quantities:
      extreme: {min: psi}
      speed: {at: [0.5, 0.5], of: psi_y}
    expect:  # Marchi, Suero and Araki's values, from 1024 by 1024 volumes
      - {of: extreme, equals: -0.1035212, atol: 1e-5}
      - {of: speed, equals: -0.2091491, atol: 1e-4}
