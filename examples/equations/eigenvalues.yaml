# Eigenvalues of the Laplacian with Dirichlet conditions, and the lowest states of a well.
defaults:
  kind: spectrum
  equation: {operator: -laplacian}
experiments:
  - name: disc-eigenvalues
    title: The first eigenvalues of the disc
    domain: [[-1, 1], [-1, 1]]
    region: x^2 + y^2 < 1
    nodes: {type: even, n: 2000}
    eigenvalues: 10
    expect:  # the square of the first zero of the Bessel function J0
      - {of: eigenvalue_real, where: {index: 1}, between: [5.783185, 5.783187]}
  - name: l-eigenvalues
    region: {polygon: [[-1, -1], [0, -1], [0, 0], [1, 0], [1, 1], [-1, 1]]}
    nodes: {type: even, n: 1000}
    eigenvalues: 10
    expect:  # Fox, Henrici and Moler's 9.6397238
      - {of: eigenvalue_real, where: {index: 1}, between: [9.63972, 9.63974]}
  - name: well-eigenfunctions
    title: The lowest states of a harmonic well
    domain: [[-5, 5], [-5, 5]]
    region: x^2 + y^2 < 25
    nodes: {type: even, n: 2000}
    equation: {operator: -laplacian + (x^2 + 2.25*y^2 - 20)*u}
    eigenvalues: {n: 6, which: lowest}
    show: eigenfunctions
    expect:  # a harmonic well has the levels (2i + 1) + 1.5*(2j + 1) - 20
      - {of: eigenvalue_real, where: {index: 1}, between: [-17.501, -17.499]}
      - {of: eigenvalue_real, where: {index: 6}, between: [-11.51, -11.49]}
