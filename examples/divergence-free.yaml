defaults:
  function: [sin(pi*x)*cos(pi*y) + y, -cos(pi*x)*sin(pi*y)]
  domain: [-1, 1]
  nodes: {type: even, n: 40}
  kernel: gaussian
  shape: 1.5
experiments:
  - name: divergence-free-errors
    title: A field without divergence, against its components fitted apart
    sweep: {constraint: [none, divergence_free], nodes.n: [20, 40, 80]}
    metrics: [rms_error, h1_error]
    expect:
      - of: rms_error
        where: {constraint: divergence_free, nodes.n: 80}
        below: {of: rms_error, where: {constraint: none, nodes.n: 80}}
        times: 0.2
  - name: divergence-free
    kind: field
    nodes.n: 24
    sweep: {constraint: [none, divergence_free]}
