# Zinc in the topsoil by the river Meuse: 155 samples collected by van Rijn and Rikken.
# The data is not part of this project. It ships with scikit-gstat as meuse.txt; give its path with
#   rbf run examples/meuse.yaml --set data.file=path/to/meuse.txt
defaults:
  data: {file: ../../shared/data/meuse.txt, inputs: [x, y], value: zinc}

experiments:
  - name: meuse-kernels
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

  - name: meuse-map
    title: The smoothed surface
    kind: field
    kernel: matern_c2
    smoothing: auto
    evaluate: {type: grid, n: 100}
    # The colours cover the measured range; far from the river the surface is extrapolation.
    plot: {type: heatmap, x: x1, y: x2, z: value, nodes: true, zlim: [100, 1900]}
