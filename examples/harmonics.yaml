# A spherical harmonic of degree 4. Its Laplacian on the sphere is -20 times itself.
defaults:
  function: x*y*(7*z^2 - 1)
  surface: sphere
  nodes: {type: sphere, n: 200}
experiments:
  - name: harmonics-errors
    title: The Laplacian of a spherical harmonic, on stencils
    kernel: quintic
    degree: 5
    stencil: 45
    evaluate: {type: sphere, n: 501}
    sweep: {nodes.n: [1000, 4000, 16000]}
    metrics: [laplacian_error, order]
    expect:
      - {claim: degree 5 gives order 4, of: order, where: {nodes.n: 16000}, above: 3.8}
  - name: harmonics
    kind: field
    measure: laplacian + 20*u
    kernel: inverse_multiquadric
    shape: 1
    plot: {type: globe, z: value, nodes: true}
    expect:
      - {claim: the truth is 0, of: abs(exact), take: max, below: 1e-12}
      - {of: abs(value), take: max, below: 1e-3}
