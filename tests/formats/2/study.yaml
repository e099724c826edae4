{function: x^2, nodes: [0, 0.5, 1], kernel: linear, sweep: {evaluate: [[0.25], [0.125]]}, metrics: [max_error]}
