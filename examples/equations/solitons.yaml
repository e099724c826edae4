# Two solitons, each of which travels at speed 1 and keeps its shape.
experiments:
  - name: kdv-soliton
    title: A Korteweg–de Vries soliton, once round a periodic box
    kind: field
    domain: [-20, 20]
    periodic: x
    nodes: {type: even, n: 250}
    equation:
      type: evolution
      operator: -6*u*u_x - u_xxx
      initial: 0.5/cosh(x/2)^2
      until: 40
      times: {n: 41}
      tolerance: 1e-4
    quantities:
      miss: {integral: (u - 0.5/cosh(x/2)^2)^2}
      mass: {integral: u}
    quick: {equation: {times: {n: 3}}}
    plot: {x: x1, y: value, where: {t: [0, 10, 20, 30, 40]}}
    expect:
      - {of: miss, where: {t: 40}, take: max, below: 1e-7}
      - {of: mass, where: {t: 40}, take: max, equals: 2, atol: 1e-5}
  - name: schroedinger-soliton
    title: A soliton of the nonlinear Schrödinger equation, as its real and imaginary parts
    kind: field
    domain: [-15, 25]
    nodes: {type: even, n: 100}
    evaluate: {type: grid, n: 400}
    equation:  # i·ψ_t + ψ_xx/2 + |ψ|²·ψ = 0 for ψ = u + i·v
      type: evolution
      times: [0, 5, 10]
      unknowns:
        u: {operator: -v_xx/2 - (u^2 + v^2)*v, source: 0, exact: cos(x)/cosh(x - t)}
        v: {operator: u_xx/2 + (u^2 + v^2)*u, source: 0, exact: sin(x)/cosh(x - t)}
    metrics: [max_error]
    expect: [{of: max_error, where: {t: 10}, take: max, below: 1e-4}]
