# The Laplace–Beltrami operator on the unit sphere, and Schnakenberg's reactions there.
defaults:
  surface: sphere
  nodes: {type: even, n: 1000}
experiments:
  - name: sphere-eigenvalues
    title: The eigenvalue l(l + 1) comes 2l + 1 times
    kind: spectrum
    equation: {operator: -laplacian}
    eigenvalues: 25
    expect:
      - {of: eigenvalue_real, where: {index: 1}, equals: 0, atol: 1e-6}
      - {of: eigenvalue_real, where: {index: {min: 2, max: 4}}, equals: 2, rtol: 1e-4}
      - {of: eigenvalue_real, where: {index: {min: 5, max: 9}}, equals: 6, rtol: 1e-4}
      - {of: eigenvalue_real, where: {index: {min: 10, max: 16}}, equals: 12, rtol: 1e-4}
      - {of: eigenvalue_real, where: {index: {min: 17, max: 25}}, equals: 20, rtol: 1e-4}
  - name: turing
    title: A Turing pattern on a sphere
    kind: field
    equation:
      type: evolution
      times: [0, 20, 40]
      tolerance: 1e-2
      unknowns:  # at rest, u = 1 and v = 0.9
        u:
          operator: laplacian(u)/100 + 0.1 - u + u^2*v
          initial: 1 + (sin(5*x + 1)*sin(4*y + 2) + cos(6*z + 3*x))/100
        v: {operator: laplacian(v)/5 + 0.9 - u^2*v, initial: 0.9}
    plot: {type: globe, z: value_u}
  - name: turing-checks
    kind: pde
    nodes: {type: even, n: 500}
    # A small harmonic of degree 5 grows at the rate 0.25178, which is the larger eigenvalue of the
    # linearised reactions and diffusion, [[0.8 - 30/100, 1], [-1.8, -1 - 30/5]].
    equation:
      type: evolution
      times: [5, 6]
      tolerance: 1e-3
      unknowns:
        u: {operator: laplacian(u)/100 + 0.1 - u + u^2*v, initial: 1 + 1e-4*x*y*z*(3*z^2 - 1)}
        v: {operator: laplacian(v)/5 + 0.9 - u^2*v, initial: 0.9}
    metrics: [node_count]
    quantities: {height: {integral: (u - 1)*x*y*z*(3*z^2 - 1)}}
    expect:
      - {of: height, where: {t: 6}, over: {of: height, where: {t: 5}}, equals: 1.28632, rtol: 1e-3}
