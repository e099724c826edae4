# S. N. Chiu, L. Ling and M. McCourt, "On Variable and Random Shape Gaussian Interpolations".
#
# The paper's random draws are not published; ours come from seed 0. Where its text gives no list
# of n, variances or ε₀ for a figure, we chose one.
defaults:
  kernel: gaussian
  domain: [-1, 1]
  solver: direct

experiments:
  - name: chiu-close-nodes
    title: Example 1.1, the condition with two nodes 1e-10 apart, in 64 digits
    nodes: [0, 1e-10, 1]
    precision: 64
    sweep: {shape: [0.5, 1, 2, {per_centre: [0.5, 2, 1]}]}
    metrics: [cond]
    plot: {name: chiu-table-1.1, type: table, rows: shape, y: cond}
    expect:
      - &printed {of: cond, where: {shape: 0.5}, equals: 4.7e21, atol: 0.05e21, source: Example 1.1}
      - {<<: *printed, where: {shape: 1}, equals: 3.2e20, atol: 0.05e20}
      - {<<: *printed, where: {shape: 2}, equals: 5.0e19, atol: 0.05e19}
      - {<<: *printed, where: {shape: '{per_centre: [0.5, 2, 1]}'}, equals: 8.2e10, atol: 0.05e10}

  - name: chiu-determinant
    title: The determinant against the first centre's shape
    domain: null
    sweep: {parameters.t: {linear: [0.005, 2.5], n: 500}}
    variants:
      n = 3: {nodes: [1, 2, 3], shape: {per_centre: [t, 0.3, 0.4]}}
      n = 4: {nodes: [0.5, 1, 2, 3], shape: {per_centre: [t, 0.5, 0.3, 0.4]}}
    metrics: [determinant]
    plot: {name: chiu-fig-2.1, x: parameters.t, y: determinant, panel: variant, yscale: linear,
           xlabel: $\varepsilon_1$}
    expect:
      - &sign {claim: 'For n = 3 it is negative between two roots, 0.310 and 0.743',
               of: determinant, source: Example 2.1, below: 0,
               where: {variant: n = 3, parameters.t: {min: 0.315, max: 0.74}}}
      - {claim: It is positive outside them, of: determinant * (abs(parameters.t - 0.5263) - 0.2163),
         where: {variant: n = 3}, above: -1e-12, source: Example 2.1}
      - claim: 'For n = 4 it changes sign at three roots, 0.242, 0.391 and 1.667'
        of: determinant*(parameters.t - 0.242483)*(parameters.t - 0.390904)*(parameters.t - 1.667332)
        where: {variant: n = 4}
        below: 0
        source: Example 2.1

  - name: chiu-convergence
    title: Constant and random shapes in 512 digits and in double precision
    function: sinc(2*x + 0.5)
    nodes: {type: grid}
    evaluate: {type: grid, n: 200}
    sweep:
      precision: [512, double]
      nodes.n: {linear: [10, 100], n: 10}
    variants:
      constant: {sweep: {shape: [1, 2, 3, 4, 5, 6]}}
      χ²(3): {shape: {random: chi_squared, df: 3}, trials: 50}
      arc length: {shape: {random: arc_length}, trials: 50}
    metrics: [max_error]
    quick: {sweep.nodes.n: [10, 30, 50], evaluate.n: 50, variants.χ²(3).trials: 4,
            variants.arc length.trials: 4, expect: []}
    plot:
      - &profile {name: chiu-fig-4.1, x: nodes.n, y: max_error, series: [variant, shape],
                  panel: precision, band: range, where: {variant: [constant, χ²(3)]}}
      - {<<: *profile, name: chiu-fig-5.1, where: {variant: [constant, χ²(3), arc length]}}
    expect:
      - &exact {claim: 'In 512 digits, random shapes do not beat the flattest constant one',
                of: max_error, take: median, where: {precision: 512, nodes.n: 100, variant: χ²(3)},
                above: {of: max_error, where: {precision: 512, nodes.n: 100, shape: 1}},
                source: Example 4.1, unpublished: &draws The random draws are not published.}
      - {<<: *exact, claim: They do at least as well as ε = 3, above: null,
         below: {of: max_error, where: {precision: 512, nodes.n: 100, shape: 3}}}
      - {<<: *exact, claim: They do no better than ε = 2,
         above: {of: max_error, where: {precision: 512, nodes.n: 100, shape: 2}}}
      - claim: In double precision they beat every constant shape
        of: max_error
        take: median
        where: {precision: double, nodes.n: {min: 50}, variant: χ²(3)}
        below: {of: max_error, take: min, where: {precision: double, nodes.n: {min: 50}, variant: constant}}
        source: Example 4.1
        unpublished: *draws
      - claim: In double precision the arc-length law is comparable to χ²(3)
        of: max_error
        take: median
        where: {precision: double, nodes.n: 100, variant: arc length}
        equals: {of: max_error, take: median, where: {precision: double, nodes.n: 100, variant: χ²(3)}}
        factor: 100
        source: Example 5.1
        unpublished: *draws

  - name: chiu-eigenvalues
    title: Eigenvalues in 128 digits and in double precision
    kind: spectrum
    nodes: {type: grid, n: 100}
    sweep: {precision: [128, double]}
    variants:
      ε = 1: {shape: 1}
      uniform on (0.5, 1.5): {shape: {random: uniform, low: 0.5, high: 1.5}}
      χ²(1): {shape: {random: chi_squared, df: 1}}
    quick: {nodes.n: 40, expect: []}
    plot:
      name: chiu-fig-4.2
      type: scatter
      x: eigenvalue_real
      y: eigenvalue_imag
      series: precision
      xscale: log
      yscale: symlog
      ylim: [-1, 1]
      xlabel: real part
      ylabel: imaginary part
      wrap: 2
      panels:
        - {where: {variant: ε = 1}, title: '(a) $\varepsilon = 1$', yscale: linear}
        - {where: {variant: ε = 1, eigenvalue_real: &zoom {min: 1e-17}}, yscale: linear,
           title: '(b) real part above $10^{-17}$'}
        - {where: {variant: 'uniform on (0.5, 1.5)'}, title: '(a) $\varepsilon \sim U(0.5, 1.5)$'}
        - {where: {variant: 'uniform on (0.5, 1.5)', eigenvalue_real: *zoom}, title: (b)}
        - {where: {variant: χ²(1)}, title: '(a) $\varepsilon \sim \chi^2(1)$'}
        - {where: {variant: χ²(1), eigenvalue_real: *zoom}, title: (b)}
    expect:
      - &negative {claim: Eigenvalues with a negative real part, of: eigenvalue_real < 0, take: sum,
                   where: {precision: 128, variant: 'uniform on (0.5, 1.5)'}, equals: 45, atol: 10,
                   source: Example 4.5, unpublished: *draws}
      - {<<: *negative, where: {precision: 128, variant: χ²(1)}}
      - {<<: *negative, claim: Those below -2.2e-16, of: eigenvalue_real < -2.2e-16, equals: 7, atol: 3}
      - {<<: *negative, claim: Those below -2.2e-16, of: eigenvalue_real < -2.2e-16, equals: 9, atol: 3,
         where: {precision: 128, variant: χ²(1)}}

  - name: chiu-rank
    title: Numerical rank, κ(V) and the bound of Theorem 4.2 for those matrices
    nodes: {type: grid, n: 100}
    variants:
      constant: {shape: 1}
      uniform: {shape: {random: uniform, low: 0.5, high: 1.5}}
      χ²(1): {shape: {random: chi_squared, df: 1}}
    trials: 20
    metrics: [rank, eigenvector_cond, sigma_max, sigma_max_bound]
    quick: {trials: 5}
    plot: {name: chiu-table-example-4.5, type: table, rows: variant,
           y: [rank, eigenvector_cond, sigma_max, sigma_max_bound]}
    expect:
      - {of: rank, where: {variant: constant}, equals: 13, source: Example 4.5}
      - &rank {of: rank, take: median, where: {variant: uniform}, equals: 19, rtol: 0.15,
               source: Example 4.5, unpublished: *draws}
      - {<<: *rank, where: {variant: χ²(1)}, equals: 27}
      - {<<: *rank, of: eigenvector_cond, equals: 500, rtol: 0, factor: 10}
      - {<<: *rank, of: eigenvector_cond, where: {variant: χ²(1)}, equals: 10000, rtol: 0, factor: 10}
      - {of: sigma_max, below: {of: sigma_max_bound}, source: Theorem 4.2}

  - name: chiu-variance
    title: Four distributions against their variance, with a truncated SVD
    nodes: {type: grid}
    evaluate: {type: grid, n: 100}
    solver: &svd {method: svd, tolerance: 1e-14}
    trials: 250
    sweep:
      nodes.n: [31, 131]
      problem: &problems
        variants:
          LOOCV mean, sin(6x) − x: {function: sin(6*x) - x, shape.mean: loocv}
          MLE mean, 1 − tanh(3x) + eˣ: {function: 1 - tanh(3*x) + exp(x), shape.mean: mle}
          best mean, shifted Runge: {function: 1/(1 + 25*(x - 0.3)^2), shape.mean: best}
    variants:
      constant: {shape: {random: gamma, variance: 0}, trials: 1}
      log-uniform: {shape.random: log_uniform, sweep: &variances {shape.variance: {log: [0.01, 100], n: 9}}}
      log-normal: {shape.random: log_normal, sweep: *variances}
      Gamma: {shape.random: gamma, sweep: *variances}
      χ²: {shape.random: chi_squared}
    metrics: [rms_error, epsilon]
    quick: {trials: 4, expect: []}
    plot: {name: chiu-fig-6.1, x: shape.variance, y: rms_error, series: variant, xscale: log,
           panel: [nodes.n, problem]}
    expect:
      - claim: With 131 nodes, random shapes can beat even the best constant one
        of: rms_error_median
        table: summary
        take: min
        where: {nodes.n: 131, problem: 'best mean, shifted Runge', variant: [log-uniform, log-normal, Gamma]}
        below: {of: rms_error, where: {nodes.n: 131, problem: 'best mean, shifted Runge', variant: constant}}
        source: Fig. 6.1
        unpublished: *draws
      - claim: With 31 nodes they bring little benefit
        of: rms_error_median
        table: summary
        take: min
        where: {nodes.n: 31, problem: 'best mean, shifted Runge'}
        above: {of: rms_error, where: {nodes.n: 31, problem: 'best mean, shifted Runge', variant: constant}}
        times: 0.1
        source: Fig. 6.1
        unpublished: *draws

  - name: chiu-singular-values
    title: Singular values for the same distributions at variance 10
    kind: spectrum
    nodes: {type: grid}
    evaluate: {type: grid, n: 100}
    solver: *svd
    trials: 250
    sweep: {nodes.n: [31, 131], problem: *problems}
    variants:
      constant: {shape: {random: gamma, variance: 0}, trials: 1}
      log-uniform: {shape: {random: log_uniform, variance: 10}}
      log-normal: {shape: {random: log_normal, variance: 10}}
      Gamma: {shape: {random: gamma, variance: 10}}
      χ²: {shape.random: chi_squared}
    quick: {trials: 4}
    plot: {name: chiu-fig-6.2, x: index, y: singular_value, series: variant, yscale: log,
           panel: [nodes.n, problem]}
    expect:
      - claim: With 131 nodes, random shapes keep singular values above rounding for longer
        of: singular_value
        take: median
        where: {nodes.n: 131, index: 24, variant: Gamma, problem: 'LOOCV mean, sin(6x) − x'}
        above: {of: singular_value,
                where: {nodes.n: 131, index: 24, variant: constant, problem: 'LOOCV mean, sin(6x) − x'}}
        source: Fig. 6.2
        unpublished: *draws

  - name: chiu-2d
    title: Isotropic, anisotropic and rotated Gaussians in two dimensions
    description: The 400 error points fill [-0.9, 0.9]², which stands in for the nodes' convex hull.
    function: sin(6*(x^2 + y^2))
    dimension: 2
    nodes: {type: halton}
    evaluate: {type: halton, n: 400, domain: [-0.9, 0.9]}
    sweep: {nodes.n: {log: [50, 3200], n: 7}}
    variants:
      constant: {shape: c*log(n), sweep: {parameters.c: {log: [10^-0.5, 10^0.5], n: 15}}}
      anisotropic:
        shape: {random: gamma, mean: log(n), axes: per_axis}
        sweep: &spreads {shape.variance: [0, 0.1, 1, 10, 30]}
        trials: 25
      rotated: {shape: {random: gamma, mean: log(n), axes: rotated}, sweep: *spreads, trials: 25}
    metrics: [rms_error]
    quick: {sweep.nodes.n: [50, 200, 500], variants.anisotropic.trials: 3, variants.rotated.trials: 3,
            expect: []}
    plot:
      name: chiu-fig-6.3
      x: nodes.n
      y: rms_error
      series: shape.variance
      ylim: [1e-10, 1e2]
      panels:
        - {where: {variant: constant}, series: parameters.c, title: '(a) $\varepsilon = c \log n$'}
        - {where: {variant: anisotropic}, title: (b) random shapes per axis}
        - {where: {variant: rotated}, title: (c) also rotated}
    expect:
      - &large {claim: With many nodes a large variance beats the constant shape, of: rms_error,
                take: median, where: {variant: anisotropic, nodes.n: 3200, shape.variance: 10},
                below: {of: rms_error, take: median,
                        where: {variant: anisotropic, nodes.n: 3200, shape.variance: 0}},
                source: Fig. 6.3, unpublished: *draws}
      - {<<: *large, claim: With few nodes it is worse, below: null,
         where: {variant: anisotropic, nodes.n: 200, shape.variance: 10},
         above: {of: rms_error, take: median,
                 where: {variant: anisotropic, nodes.n: 200, shape.variance: 0}}}
      - {<<: *large, claim: Rotation changes little, below: null, factor: 10,
         equals: {of: rms_error, take: median,
                  where: {variant: rotated, nodes.n: 3200, shape.variance: 10}}}

  - name: chiu-3d
    title: 3,000 anisotropic Gaussians in three dimensions
    function: exp(x + 2*y)*z
    domain: [[0, 1], [0, 1], [0, 1]]
    nodes: {type: halton, n: 3000}
    evaluate: {type: grid, n: 20}
    trials: 100
    sweep: {parameters.e0: {log: [0.1, 10], n: 7}}
    variants:
      constant: {shape: e0, trials: 1}
      χ²: {shape: {random: chi_squared, df: 'max(e0, 1)', axes: per_axis}}
      log-normal: {shape: {random: log_normal, mu: log(e0), sigma: 1, axes: per_axis}}
    metrics: [max_error]
    quick: {nodes.n: 500, evaluate.n: 10, trials: 3, expect: []}
    plot:
      name: chiu-fig-6.4
      x: parameters.e0
      y: max_error
      series: variant
      band: range
      xlabel: $\varepsilon_0$
      panels:
        - {where: {variant: [constant, χ²]}, title: '(a) $\chi^2(\max\{\varepsilon_0, 1\})$'}
        - {where: {variant: [constant, log-normal]}, title: '(b) $\exp N(\log \varepsilon_0, 1)$'}
    expect:
      - claim: At every ε₀, log-normal shapes beat the constant one
        table: summary
        of: max_error_median
        where: {variant: log-normal}
        below: {table: summary, of: max_error_median, where: {variant: constant}}
        source: Fig. 6.4
        unpublished: *draws
