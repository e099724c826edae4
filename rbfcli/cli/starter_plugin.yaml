# Run with `rbf run experiment.yaml --plugin experiment_plugin.py`.
# `spanned`, `nearest` and `median_error` are the functions in that file.
name: own-parts
function: franke
nodes: {type: halton}
kernel: inverse_multiquadric

sweep:
  nodes.n: [25, 50, 100, 200]
variants:
  my rule: {shape: {rule: spanned, factor: 4}}   # a keyword argument is an option
  Hardy's rule: {shape: hardy}
  nearest node: {method: nearest}

metrics: [rms_error, median_error]
