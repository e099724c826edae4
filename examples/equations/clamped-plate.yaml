# A clamped square plate under a unit load. Its equation is of fourth order, and takes two conditions.
defaults:
  domain: [[0, 1], [0, 1]]
  nodes: {type: even, n: 3000}
  equation:
    operator: laplacian(laplacian(u))
    source: 1
    conditions: [{operator: u}, {operator: u_n}]
experiments:
  - name: clamped-plate
    title: A clamped plate under a unit load
    kind: field
    plot: {type: contour, x: x1, y: x2, z: value, labels: {value: deflection}}
  - name: clamped-plate-checks
    kind: pde
    quantities: {centre: {at: [0.5, 0.5]}}
    expect: [{of: centre, equals: 0.00126532, atol: 2e-8}]  # Taylor and Govindjee's series
