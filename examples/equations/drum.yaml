# A round drum over ten periods of a mode with one nodal diameter. k is the first zero of J1.
defaults:
  domain: [[-1, 1], [-1, 1]]
  region: x^2 + y^2 < 1
  nodes: {type: even, n: 300}
  parameters: {k: 3.8317059702075125}
  equation:
    type: wave
    operator: laplacian
    boundary: 0
    source: 0
    exact: x*(besselj(0, k*sqrt(x^2 + y^2)) + besselj(2, k*sqrt(x^2 + y^2)))*k/2*cos(k*t)
experiments:
  - name: drum
    title: One period of a drum
    kind: field
    evaluate: {type: even, n: 1000}
    equation: {until: 2*pi/k, times: {n: 25}}
    plot: {type: surface, x: x1, y: x2, z: value, formats: [gif], duration: 2.5}
  - name: drum-checks
    kind: pde
    equation: {until: 20*pi/k, times: {n: 11}}
    metrics: [max_error]
    quantities: {energy: {integral: (u_t^2 + u_x^2 + u_y^2)/2}}
    expect:  # the energy is pi/4*(k*J0(k))², where J0(k) = -0.4027593957
      - {of: max_error, take: max, below: 5e-5}
      - {of: energy, take: min, equals: 1.8705339, rtol: 1e-5}
      - {of: energy, take: max, over: {of: energy, take: min}, below: 1.00000001}
