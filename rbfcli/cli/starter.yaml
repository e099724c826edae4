# Run with `rbf run experiment.yaml`; the results go to results/first-study/.
# `rbf list` shows the kernels, rules and metrics, and `rbf schema` every key.
name: first-study
kind: convergence                 # one row of table.csv per case

function: exp(-x^2) * sin(3*y)    # a formula in x, y, z, or a name such as franke
domain: [[-1, 1], [-1, 1]]        # one [a, b] per axis
nodes: {type: halton, n: 60}      # or grid, chebyshev, random; a grid's n is per axis
evaluate: {type: grid, n: 20}     # where the error is measured

# For measurements, replace the four lines above with these two:
# data: {file: measurements.csv, inputs: [x, y], value: height}
# holdout: 0.25

sweep:                            # any key can be swept; the keys multiply
  kernel: [gaussian, inverse_multiquadric, matern_c4]
  shape: {log: [0.1, 10], n: 25}  # ε in r = ε·distance; the rule `loocv` would choose it

metrics: [rms_error, cond]
plot: {x: shape, y: rms_error, series: kernel, mark: min}

expect:                           # a miss makes `rbf run` exit with 1
  - {of: rms_error, take: min, below: 0.01}

quick:                            # what `rbf run --quick` changes
  sweep.shape.n: 7
