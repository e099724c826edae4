# rbf run own-rule.yaml --plugin own-rule.py
title: A rule of one's own, against Rippa's and the condition rule
function: franke
nodes: {type: halton}
kernel: inverse_multiquadric
sweep:
  nodes.n: [25, 50, 100, 200, 400]
variants:
  widest gap: {shape: {rule: widest_gap, factor: 0.15}}
  Rippa: {shape: rippa}
  condition: {shape: condition}
quick: {sweep: {nodes.n: [50, 100]}}
metrics: [rms_error, epsilon]
expect:
  - {of: rms_error, take: max, where: {nodes.n: 400}, below: 1e-3, quick: false}
  - {of: rms_error, where: {variant: Rippa, nodes.n: 100}, below: 0.01}
