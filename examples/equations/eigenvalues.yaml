# Eigenvalues of the Laplacian with Dirichlet conditions.
defaults:
  kind: spectrum
  equation: {operator: -laplacian}
experiments:
  - name: disc-eigenvalues
    domain: [[-1, 1], [-1, 1]]
    region: x^2 + y^2 < 1
    nodes: {type: even, n: 2000}
    eigenvalues: 10
    expect:  # the square of the first zero of the Bessel function J0
      - {of: eigenvalue_real, where: {index: 1}, between: [5.783185, 5.783187]}
  - name: l-eigenvalues
    region: {polygon: [[-1, -1], [0, -1], [0, 0], [1, 0], [1, 1], [-1, 1]]}
    nodes: {type: even, n: 4000, density: 1/(x^2 + y^2 + 1e-7)^0.8}
    eigenvalues: 10
    expect:  # Fox, Henrici and Moler's 9.6397238
      - {of: eigenvalue_real, where: {index: 1}, between: [9.6392, 9.6402]}
