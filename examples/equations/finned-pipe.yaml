# A steel pipe with an aluminium fin, in metres and degrees Celsius. x is the radius.
defaults:
  region:
    polygon: [[0.01, 0], [0.03, 0], [0.03, 0.001], [0.014, 0.002], [0.014, 0.01], [0.01, 0.01]]
  nodes: {type: even, n: 600}
  equation:
    operator: div(where(x < 0.013, 16, 200)*grad(u))
    symmetry: axial
    conditions:
      - {where: x == 0.01, value: 90}
      - {where: y == 0 or y == 0.01, operator: flux}  # planes of symmetry
      - {operator: flux + 60*(u - 20)}                 # air
experiments:
  - name: finned-pipe
    title: Half of a fin on a hot pipe
    kind: field
  - name: finned-pipe-heat
    kind: pde
    quantities:
      watts: {boundary_integral: flux, where: x == 0.01}
      balance: {boundary_integral: flux}
      coldest: {min: u}
    sweep: {nodes.n: [150, 600, 2400]}
    quick: {sweep: {nodes.n: [150]}}
    plot: []
    expect: [{of: balance, between: [-1e-8, 1e-8]}]
