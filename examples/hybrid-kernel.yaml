title: A trace of r³ tames the flat Gaussian
function: franke_squared
nodes: {type: halton, n: 400}
degree: 1
solver: direct
sweep:
  shape: {log: [0.5, 12], n: 25}
variants:
  Gaussian: {kernel: gaussian}
  cubic: {kernel: cubic}
  hybrid:
    kernel: {formula: exp(-r^2) + w*r^3, order: 2}
    parameters: {w: 1e-7}
metrics: [rms_error, cond]
expect:
  - {of: rms_error, take: max, where: {variant: hybrid, status: ok}, below: 0.01}
  - {of: rms_error, take: min, where: {variant: hybrid, status: ok}, below: 3e-4}
