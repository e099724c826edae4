defaults:
  surface: (sqrt(x^2 + y^2) - 1)^2 + z^2 - 1/9
  domain: [[-1.5, 1.5], [-1.5, 1.5], [-0.5, 0.5]]
  function: sin(3*x)*cos(2*y) + z
  nodes: {type: even, n: 300}
  kernel: matern_c4
  shape: 2
experiments:
  - name: torus-errors
    title: Interpolation on a torus
    sweep: {nodes.n: [200, 800, 3200]}
    quick: {sweep: {nodes.n: [200, 800]}}
    metrics: [rms_error, gradient_error, order]
    expect:
      - claim: this kernel's native space on a surface is H^3.5, and a smooth function doubles that
        of: order
        where: {nodes.n: 800}
        above: 7
  - name: torus
    kind: field
    evaluate: {type: even, n: 6000}
