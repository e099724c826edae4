# rbf run peers.yaml --plugin peers.py
title: Error against time, beside SciPy and scikit-learn
function: franke
nodes: {type: halton}
evaluate: {type: grid, n: 150}
sweep:
  nodes.n: [50, 100, 200, 400, 800]
variants:
  our spline: {kernel: thin_plate_spline}
  our inverse multiquadric: {kernel: inverse_multiquadric, shape: condition, solver: direct}
  SciPy's spline: {method: scipy_spline}
  scikit-learn: {method: gaussian_process}
metrics: [rms_error, seconds]
plot: {x: seconds, y: rms_error, series: variant}
expect:
  - {of: rms_error, take: max, where: {nodes.n: 200}, below: 5e-3}
quick: {sweep.nodes.n: [50, 200]}
