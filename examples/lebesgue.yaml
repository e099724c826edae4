defaults:
  domain: [-1, 1]
  kernel: gaussian

experiments:
  - name: lebesgue-constants
    title: As ε falls, the Lebesgue constant becomes that of polynomials
    nodes: {n: 15}
    sweep:
      nodes.type: [grid, chebyshev]
      shape: {log: [0.01, 10], n: 25}
    metrics: [lebesgue_constant]
    expect:
      - {of: lebesgue_constant, where: {nodes.type: grid, shape: 0.01}, between: [280, 285]}

  - name: lebesgue-function
    kind: field
    show: lebesgue_function
    nodes: {type: grid, n: 9}
    sweep: {shape: [0.5, 2, 4]}
