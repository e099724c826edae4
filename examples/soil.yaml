# Zinc in the topsoil by a river. The 160 samples in soil.csv are simulated, with 40 ppm of noise.
# For a file of your own, change `data`, or give --set data.file=PATH if it has the same columns.
defaults:
  data: {file: soil.csv, inputs: [x, y], value: zinc}

experiments:
  - name: soil-kernels
    title: Held-out error of four kernels, interpolating and smoothing
    holdout: 0.25
    trials: 10
    sweep:
      kernel: [gaussian, matern_c0, matern_c2, thin_plate_spline]
    variants:
      interpolated: {solver: direct}
      smoothed: {smoothing: auto}
    metrics: [rms_error, epsilon, smoothing_used]
    plot: {type: bar, x: kernel, y: rms_error, series: variant, ylabel: held-out RMS error (ppm)}
    expect:
      - claim: Smoothing helps the Gaussian
        of: rms_error
        take: median
        where: {kernel: gaussian, variant: smoothed}
        below: {of: rms_error, take: median, where: {kernel: gaussian, variant: interpolated}}
    quick: {trials: 3}

  - name: soil-map
    title: The smoothed surface
    kind: field
    kernel: matern_c2
    smoothing: auto
    evaluate: {type: grid, n: 100}
    plot: {type: heatmap, x: x1, y: x2, z: value, nodes: true, xlabel: x (m), ylabel: y (m)}
