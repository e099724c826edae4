# A disc that conducts k times better, in a uniform field.
defaults:
  domain: [[-1, 1], [-1, 1]]
  nodes: {type: even, n: 1000}
  parameters: {k: 100}
  equation:
    operator: div(where(x^2 + y^2 < 0.25, k, 1)*grad(u))
    source: 0
    exact: where(x^2 + y^2 < 0.25, 2*x/(k + 1), x - (k - 1)/(k + 1)*0.25*x/(x^2 + y^2))
experiments:
  - name: inclusion
    title: A disc that conducts a hundred times better, with nodes on its rim
    kind: field
  - name: inclusion-errors
    kind: pde
    sweep: {nodes.n: [1000, 4000, 16000]}
    metrics: [max_error, rms_error, error_estimate, order]
    quick: {sweep: {nodes.n: [1000]}}
    expect: [{of: max_error, below: 2e-5}]
