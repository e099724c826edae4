# The paper's random draws are not published; ours come from seed 0. Where its text gives no list
# of n, variances or ε₀ for a figure, we chose one.
defaults:
  paper: S. N. Chiu, L. Ling and M. McCourt, On Variable and Random Shape Gaussian Interpolations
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
    plot: {name: chiu-table-1.1, type: table, rows: shape, y: cond,
           caption: Different shapes at the two close nodes lower the condition by nine digits.}
    expect:
      - &printed {of: cond, where: {shape: 0.5}, equals: 4.7e21, atol: 0.05e21, source: Example 1.1}
      - {<<: *printed, where: {shape: 1}, equals: 3.2e20, atol: 0.05e20}
      - {<<: *printed, where: {shape: 2}, equals: 5.0e19, atol: 0.05e19}
      - {<<: *printed, where: {shape: '{per_centre: [0.5, 2, 1]}'}, equals: 8.2e10, atol: 0.05e10}

  - name: chiu-determinant
    title: The determinant against the first centre's shape
    domain: null
    sweep: {parameters.t: {linear: [0.002, 2.5], n: 1250}}
    variants:
      n = 3: {nodes: [1, 2, 3], shape: {per_centre: [t, 0.3, 0.4]}}
      n = 4: {nodes: [0.5, 1, 2, 3], shape: {per_centre: [t, 0.5, 0.3, 0.4]}}
    metrics: [determinant]
    plot: {name: chiu-fig-2.1, x: parameters.t, y: determinant, panel: variant, yscale: linear,
           xlabel: $\varepsilon_1$, mark: roots,
           caption: 'With a shape for each centre, the matrix is singular at a few isolated shapes.'}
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
    quick: {sweep.nodes.n: [10, 30, 50], evaluate.n: 47, variants.χ²(3).trials: 4,
            variants.arc length.trials: 4}
    plot:
      - &profile {name: chiu-fig-4.1, x: nodes.n, y: max_error, series: [variant, shape],
                  panel: precision, band: range, where: {variant: [constant, χ²(3)]},
                  labels: {double: double precision},
                  caption: 'In 512 digits the flattest constant shape wins. In double precision, random shapes do.'}
      - {<<: *profile, name: chiu-fig-5.1, where: {variant: [constant, χ²(3), arc length]},
         caption: 'The arc-length law, which has no parameter, does about as well as χ²(3).'}
    expect:
      - &exact {claim: 'In 512 digits, random shapes do not beat the flattest constant one',
                table: summary, of: max_error_median, where: {precision: 512, nodes.n: &many {min: 30}, variant: χ²(3)},
                above: {of: max_error, where: {precision: 512, nodes.n: *many, shape: 1}},
                source: Example 4.1, unpublished: &draws The random draws are not published.}
      - {<<: *exact, claim: They do at least as well as ε = 3, above: null, quick: false,
         below: {of: max_error, where: {precision: 512, nodes.n: *many, shape: 3}}}
      - {<<: *exact, claim: They do no better than ε = 2, quick: false,
         above: {of: max_error, where: {precision: 512, nodes.n: *many, shape: 2}}}
      - claim: In double precision they beat every constant shape
        of: max_error
        take: median
        where: {precision: double, nodes.n: {min: 50}, variant: χ²(3)}
        below: {of: max_error, take: min, where: {precision: double, nodes.n: {min: 50}, variant: constant}}
        source: Example 4.1
        unpublished: *draws
        quick: false
      - claim: In double precision the arc-length law's median lies in the range of χ²(3)
        table: summary
        of: max_error_median
        where: {precision: double, nodes.n: {min: 50}, variant: arc length}
        below: {table: summary, of: max_error_max, where: {precision: double, nodes.n: {min: 50}, variant: χ²(3)}}
        source: Example 5.1
        unpublished: *draws
        quick: false

  - name: chiu-eigenvalues
    title: Eigenvalues in 128 digits and in double precision
    kind: spectrum
    nodes: {type: grid, n: 100}
    sweep: {precision: [128, double]}
    variants:
      ε = 1: {shape: 1}
      uniform on (0.5, 1.5): {shape: {random: uniform, low: 0.5, high: 1.5}}
      χ²(1): {shape: {random: chi_squared, df: 1}}
    metrics: [eigenvector_cond]
    quick: {nodes.n: 40}
    plot:
      name: chiu-fig-4.2
      caption: >-
        Doubles lose all eigenvalues below 1e-16, which in 128 digits go on falling evenly.
        Random shapes make about half of them negative (at ±1) or complex, and keep more of them above that floor.
      type: scatter
      x: log10(sqrt(eigenvalue_real^2 + eigenvalue_imag^2))
      y: atan2(eigenvalue_imag, eigenvalue_real)/pi
      series: precision
      labels: {double: double precision, '128': 128 digits}
      xscale: linear
      yscale: linear
      ylim: [-1.1, 1.1]
      xlabel: $\log_{10}|\lambda|$
      ylabel: $\arg(\lambda)/\pi$
      wrap: 2
      panels:
        - {where: {variant: ε = 1}, title: '(a) $\varepsilon = 1$'}
        - {where: {variant: ε = 1}, xlim: &zoom [-17.5, 2.5], title: '(b) the same, above $10^{-17}$'}
        - {where: {variant: 'uniform on (0.5, 1.5)'}, title: '(c) $\varepsilon \sim U(0.5, 1.5)$'}
        - {where: {variant: 'uniform on (0.5, 1.5)'}, xlim: *zoom, title: '(d) the same, above $10^{-17}$'}
        - {where: {variant: χ²(1)}, title: '(e) $\varepsilon \sim \chi^2(1)$'}
        - {where: {variant: χ²(1)}, xlim: *zoom, title: '(f) the same, above $10^{-17}$'}
    expect:
      - claim: Each eigenvalue's modulus is within a factor κ(V) of the singular value of the same rank
        of: abs(log10(sqrt(eigenvalue_real^2 + eigenvalue_imag^2)/singular_value)) - log10(eigenvector_cond)
        where: {precision: 128, singular_value: {min: 1e-100}}
        below: 1e-9
        source: Theorem 4.4

  - name: chiu-signs
    title: The numbers of negative eigenvalues in 128 digits, over 12 draws
    kind: spectrum
    nodes: {type: grid, n: 100}
    precision: 128
    trials: 12
    variants:
      uniform: {shape: {random: uniform, low: 0.5, high: 1.5}}
      χ²(1): {shape: {random: chi_squared, df: 1}}
    quick: {nodes.n: 20, trials: 2}
    plot: []
    expect:
      - {claim: 'Unlike a constant shape, random ones give negative eigenvalues', of: eigenvalue_real,
         take: min, below: -1e-12, source: Example 4.5}
      - &negative {claim: Eigenvalues with a negative real part, of: eigenvalue_real < 0, take: sum,
                   per: trial, where: {variant: uniform}, spans: 45, source: Example 4.5,
                   unpublished: *draws, quick: false}
      - {<<: *negative, where: {variant: χ²(1)}}
      - {<<: *negative, claim: Those below -2.2e-16, of: eigenvalue_real < -2.2e-16, spans: 7}
      - {<<: *negative, claim: Those below -2.2e-16, of: eigenvalue_real < -2.2e-16, spans: 9,
         where: {variant: χ²(1)}}

  - name: chiu-rank
    title: Numerical rank, κ(V) and the bound of Theorem 4.2 for those matrices
    nodes: {type: grid, n: 100}
    variants:
      constant: {shape: 1}
      uniform: {shape: {random: uniform, low: 0.5, high: 1.5}}
      χ²(1): {shape: {random: chi_squared, df: 1}}
    trials: 40
    metrics: [rank, eigenvector_cond, sigma_max, sigma_max_bound]
    quick: {trials: 5}
    plot: {name: chiu-table-example-4.5, type: table, rows: variant,
           y: [rank, eigenvector_cond, sigma_max, sigma_max_bound],
           caption: 'Medians. The wider the law, the larger both κ(V) and the numerical rank.'}
    expect:
      - {of: rank, where: {variant: constant}, equals: 13, source: Example 4.5}
      - &rank {of: rank, where: {variant: uniform}, spans: 19, source: Example 4.5, unpublished: *draws,
               rival: {variant: χ²(1)}, quick: false}
      - {<<: *rank, where: {variant: χ²(1)}, rival: {variant: uniform}, spans: 27}
      - {<<: *rank, of: eigenvector_cond, spans: 500}
      - {<<: *rank, of: eigenvector_cond, where: {variant: χ²(1)}, rival: {variant: uniform}, spans: 10000}
      - {claim: The largest singular value obeys its bound, of: sigma_max, below: {of: sigma_max_bound},
         source: Theorem 4.2}

  - name: chiu-variance
    title: Four distributions against their variance, with a truncated SVD
    description: >-
      The means are the authors' own, from the drafts of these plots in their repository. They chose
      them by LOOCV, by MLE and by the least error.
    nodes: {type: grid}
    evaluate: {type: grid, n: 100}
    solver: &svd {method: svd, tolerance: 1e-14}
    trials: 250
    sweep:
      nodes.n: [31, 131]
      problem: &problems
        variants:
          LOOCV mean, sin(6x) − x: {function: sin(6*x) - x, shape.mean: 'where(n == 31, 3.96, 6.01)'}
          MLE mean, 1 − tanh(3x) + eˣ:
            {function: 1 - tanh(3*x) + exp(x), shape.mean: 'where(n == 31, 3.35, 16.76)'}
          best mean, shifted Runge:
            {function: 1/(1 + 25*(x - 0.3)^2), shape.mean: 'where(n == 31, 6.42, 10.59)'}
    variants:
      constant: {shape: {random: gamma, variance: 0}, trials: 1}
      log-uniform: {shape.random: log_uniform, sweep: &variances {shape.variance: {log: [0.01, 100], n: 9}}}
      log-normal: {shape.random: log_normal, sweep: *variances}
      Gamma: {shape.random: gamma, sweep: *variances}
      χ²: {shape.random: chi_squared}
    metrics: [rms_error, epsilon]
    quick: {trials: 4}
    plot: {name: chiu-fig-6.1, x: shape.variance, y: rms_error, series: variant, xscale: log,
           panel: [nodes.n, problem],
           caption: 'With 31 nodes, random shapes seldom gain and can lose much. With 131 they gain in two of the three problems, and in the third only at the largest variances.'}
    expect:
      - claim: With 131 nodes, some variance gains over threefold on the constant shape in two of the problems
        of: rms_error_median
        table: summary
        take: min
        per: problem
        where: {nodes.n: 131, variant: [log-uniform, log-normal, Gamma],
                problem: &two ['LOOCV mean, sin(6x) − x', 'best mean, shifted Runge']}
        below: {of: rms_error, where: {nodes.n: 131, variant: constant, problem: *two}}
        times: 0.33
        source: Fig. 6.1
        unpublished: *draws
      - claim: With 31 nodes, random shapes give little benefit, since the typical law and variance gains under twofold
        of: rms_error_median
        table: summary
        take: median
        per: problem
        where: {nodes.n: 31, variant: [log-uniform, log-normal, Gamma]}
        above: {of: rms_error, where: {nodes.n: 31, variant: constant}}
        times: 0.5
        source: Fig. 6.1
        unpublished: *draws
        quick: false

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
           panel: [nodes.n, problem],
           caption: 'With 31 nodes nearly all singular values stay above rounding. With 131, random shapes keep more of them there.'}
    expect:
      - claim: With 31 nodes, essentially all singular values exceed the roundoff
        of: singular_value > 1e-15
        take: mean
        per: [problem, variant]
        where: {nodes.n: 31}
        above: 0.95
        source: Fig. 6.2
        unpublished: *draws
      - claim: With 131 nodes, Gamma shapes keep more singular values above 1e-13 in two of the problems
        of: singular_value > 1e-13
        take: mean
        per: problem
        where: {nodes.n: 131, variant: Gamma, problem: *two}
        above: {of: singular_value > 1e-13, take: mean, per: problem,
                where: {nodes.n: 131, variant: constant, problem: *two}}
        source: Fig. 6.2
        unpublished: *draws

  - name: chiu-2d
    title: Isotropic, anisotropic and rotated Gaussians in two dimensions
    description: >-
      The 400 error points fill [-0.9, 0.9]², which stands in for the nodes' convex hull. The
      variances are the authors'. Their nodes go on to 10,000.
    function: sin(6*(x^2 + y^2))
    dimension: 2
    nodes: {type: halton}
    evaluate: {type: halton, n: 400, domain: [-0.9, 0.9]}
    sweep: {nodes.n: {log: [50, 3200], n: 7}}
    variants:
      constant: {shape: c*log(n), sweep: {parameters.c: {log: [10^-0.5, 10^0.5], n: 15}}}
      anisotropic:
        shape: {random: gamma, mean: log(n), axes: per_axis}
        sweep: &spreads {shape.variance: [0, 0.1, 1, 10, 100]}
        trials: 25
      rotated: {shape: {random: gamma, mean: log(n), axes: rotated}, sweep: *spreads, trials: 25}
    metrics: [rms_error]
    quick: {sweep.nodes.n: [50, 200, 500], variants.anisotropic.trials: 3, variants.rotated.trials: 3}
    plot:
      name: chiu-fig-6.3
      caption: A large variance costs accuracy on few nodes and gains on many. Rotation helps only at the largest variance.
      x: nodes.n
      y: rms_error
      series: shape.variance
      ylim: [1e-10, 1e2]
      panels:
        - {where: {variant: constant}, series: parameters.c, title: '(a) $\varepsilon = c \log n$'}
        - {where: {variant: anisotropic}, title: (b) random shapes per axis}
        - {where: {variant: rotated}, title: (c) also rotated}
    expect:
      - claim: With many nodes the best variance beats the typical constant shape of up to log n
        table: summary
        of: rms_error_median
        take: min
        where: {variant: anisotropic, nodes.n: 3200, shape.variance: {min: 1}}
        # One constant shape's error is rounding noise, so the median of eight stands for them.
        below: {of: rms_error, take: median, where: {variant: constant, nodes.n: 3200, parameters.c: {max: 1.01}}}
        source: Fig. 6.3
        unpublished: *draws
        quick: false
      - {claim: With few nodes a large variance is worse, of: rms_error, take: median,
         where: {variant: anisotropic, nodes.n: 200, shape.variance: 10}, source: Fig. 6.3, unpublished: *draws,
         above: {of: rms_error, take: median, where: {variant: anisotropic, nodes.n: 200, shape.variance: 0}}}
      - {claim: 'Up to a variance of 10 rotation changes little: every median stays in the range without it', table: summary,
         of: rms_error_median, where: &drawn {variant: rotated, shape.variance: {min: 0.1, max: 10}},
         below: {table: summary, of: rms_error_max, where: {<<: *drawn, variant: anisotropic}},
         source: Fig. 6.3, unpublished: *draws, quick: false}
      - {claim: Nor does it fall below that range, table: summary, of: rms_error_median, where: *drawn,
         above: {table: summary, of: rms_error_min, where: {<<: *drawn, variant: anisotropic}},
         source: Fig. 6.3, unpublished: *draws, quick: false}
      - {claim: At a variance of 100 rotation does not halve the median error either, table: summary,
         of: rms_error_median, where: &widest {variant: rotated, shape.variance: 100, nodes.n: {min: 200}},
         above: {table: summary, of: rms_error_median, where: {<<: *widest, variant: anisotropic}}, times: 0.5,
         source: Fig. 6.3, quick: false, ours: [1e-9, 1],
         known_difference: 'Rotation lowers our medians four- to eightfold. Why the authors see no gain is not known.'}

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
    quick: {nodes.n: 500, evaluate.n: 10, trials: 3}
    plot:
      name: chiu-fig-6.4
      caption: Log-normal shapes beat the constant one throughout. The χ² law is a poor choice for large ε₀.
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
        quick: false
      - claim: So do χ² shapes, up to the largest ε₀ but one
        table: summary
        of: max_error_median
        where: {variant: χ², parameters.e0: {max: 5}}
        below: {table: summary, of: max_error_median, where: {variant: constant, parameters.e0: {max: 5}}}
        source: Fig. 6.4a
        unpublished: *draws
        quick: false
      - {claim: For the largest they are a bad strategy, table: summary, of: max_error_median,
         where: {variant: χ², parameters.e0: 10}, source: Fig. 6.4a, unpublished: *draws, quick: false,
         above: {table: summary, of: max_error_median, where: {variant: constant, parameters.e0: 10}}}
      - {claim: 'For the flattest, both laws beat the constant shape', table: summary, of: max_error_median,
         where: {variant: [χ², log-normal], parameters.e0: 0.1}, source: Fig. 6.4, unpublished: *draws,
         below: {table: summary, of: max_error_median, where: {variant: constant, parameters.e0: 0.1}}}
