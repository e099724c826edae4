# M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, "Interpolation with Variably Scaled Kernels".
#
# The paper's "scale δ" is our shape 1/δ. It lists neither its scattered nodes nor its noise: ours
# follow its descriptions, with seed 0. Errors with noise are medians of 100 trials, and conditions
# are also given in 40 digits, because those above 1e16 are noise in double precision.
defaults:
  function: runge
  kernel: gaussian
  shape: 1/(0.1*sqrt(2))
  solver: direct
  evaluate: {type: grid, n: 5000}
  metrics: [max_error, cond]

experiments:
  - name: bozzini-chebyshev
    title: Chebyshev nodes, lifted to a semicircle
    variants:
      equidistant, single scale: {nodes: {type: grid, n: 55}}
      Chebyshev, single scale: {nodes: {type: chebyshev, n: 55}}
      Chebyshev, variable scale: {nodes: {type: chebyshev, n: 55}, scale: sqrt(1 - x^2)}
    sweep: &conditions
      values:
        variants:
          no noise: {}
          noise 0.001: {noise: {uniform: 0.001}, trials: 100, metrics: [max_error]}
          40 digits: {precision: 40, metrics: [cond]}
    quick: &fewer {sweep.values.variants.noise 0.001.trials: 9}
    plot: &table {name: bozzini-table-1, type: table, rows: variant, series: values,
                  y: [cond, max_error]}
    expect:
      - &one {of: cond, take: median, source: Table 1, factor: 2, equals: 5e14,
              where: {variant: 'equidistant, single scale', values: 40 digits}}
      - {<<: *one, where: {variant: 'Chebyshev, variable scale', values: no noise}, equals: 8e5}
      - {<<: *one, where: {variant: 'Chebyshev, single scale', values: 40 digits}, equals: 1e16,
         known_difference: &noise The printed condition is rounding noise; this is the true one.}
      - &error {<<: *one, of: max_error, equals: 7e-5,
                where: {variant: 'equidistant, single scale', values: no noise}}
      - {<<: *error, where: {variant: 'Chebyshev, variable scale', values: no noise}, equals: 1.3e-4}
      - {<<: *error, where: {variant: 'Chebyshev, single scale', values: no noise}, equals: 1.1e-5,
         known_difference: &singular 'The matrix is singular in double precision, so rounding decides.'}
      - &noisy {<<: *error, factor: 10, unpublished: The noise is not published., equals: 0.0012,
                where: {variant: 'Chebyshev, variable scale', values: noise 0.001}}
      - {<<: *noisy, where: {variant: 'equidistant, single scale', values: noise 0.001}, equals: 0.0331}
      - {<<: *noisy, where: {variant: 'Chebyshev, single scale', values: noise 0.001}, equals: 1.4294,
         known_difference: *singular}

  - name: bozzini-scattered
    title: Scattered nodes with the monotone scale function
    nodes: &scattered [{points: [-1, 1]}, {type: random, n: 53, trial: 1}]
    variants:
      single scale: {}
      variable scale: {scale: monotone}
    sweep: *conditions
    quick: *fewer
    plot: {<<: *table, name: bozzini-table-2}
    expect:
      - <<: &two {of: cond, take: median, where: {variant: variable scale, values: no noise},
                  equals: 3.8e8, factor: 10, source: Table 2,
                  unpublished: &nodes The nodes are not published.}
        known_difference: The largest gap sets the lifted spacing, and ours must be much wider.
      - {<<: *two, where: {variant: single scale, values: 40 digits}, equals: 2.6e16,
         known_difference: *noise}
      - {<<: *two, of: max_error, equals: 0.0126}
      - {<<: *two, of: max_error, where: {variant: variable scale, values: noise 0.001}, equals: 0.0125}
      - {<<: *two, of: max_error, where: {variant: single scale, values: no noise}, equals: 1.3e-5,
         known_difference: *singular}
      - {<<: *two, of: max_error, where: {variant: single scale, values: noise 0.001}, equals: 0.0344,
         known_difference: *singular}
      - {claim: With noise the variable scale is more accurate, of: max_error, take: median,
         where: {variant: variable scale, values: noise 0.001}, source: Section 4.1.2,
         below: {of: max_error, take: median, where: {variant: single scale, values: noise 0.001}},
         unpublished: *nodes}

  - name: bozzini-monotone
    title: The monotone scale function
    kind: field
    nodes: *scattered
    scale: monotone
    evaluate.n: 2001
    metrics: []
    plot: &curve {name: bozzini-fig-1, x: x1, y: scale, nodes: true, xlabel: $x$}

  - name: bozzini-cluster
    title: A cluster of nodes with the skew-Gaussian scale function
    nodes: &cluster
      - {type: grid, n: 41}
      - {points: [0.3997, 0.3998, 0.3999, 0.4001, 0.4002, 0.4003]}
    parameters: &t {t0: 0.40005, w: 1.75e-4}
    variants: &skew
      single scale: {}
      variable scale: {scale: 'exp(-(((x - t0)/w)^2 + 5*(atan((x - t0)/w + 1)/pi + 0.5)))'}
    sweep: *conditions
    quick: *fewer
    plot: {<<: *table, name: bozzini-table-3}
    expect:
      - &three {<<: *two, equals: 6.9e10, factor: 2, source: Table 3,
                unpublished: The cluster's exact place is not published.}
      - {<<: *three, of: max_error, equals: 9.4e-6}
      - {<<: *three, of: max_error, where: {variant: variable scale, values: noise 0.001},
         equals: 3e-3, factor: 10}
      - {<<: *three, where: {variant: single scale, values: 40 digits}, equals: 3.5e16,
         known_difference: *noise}
      - {<<: *three, of: max_error, where: {variant: single scale, values: no noise},
         equals: 6.02e-5, known_difference: *singular}
      - {<<: *three, of: max_error, where: {variant: single scale, values: noise 0.001},
         equals: 0.54, factor: 10, known_difference: *singular}

  - name: bozzini-cluster-fields
    title: The skew-Gaussian scale function, and the errors with and without it
    kind: field
    nodes: *cluster
    parameters: *t
    variants: *skew
    sweep:
      view:
        variants:
          whole: {evaluate.n: 1000}
          cluster: {evaluate: {n: 400, domain: [0.3994, 0.4006]}}
    metrics: []
    plot:
      - {<<: *curve, name: bozzini-fig-2, where: {view: cluster, variant: variable scale},
         xlim: [0.3994, 0.4006]}
      - &errors {name: bozzini-fig-3, x: x1, y: abs(value - exact), series: variant, xlabel: $x$,
                 ylabel: absolute error, where: {view: whole}, yscale: log, ylim: [1e-9, 1e-3]}

  - name: bozzini-logistic
    title: The logistic function, with a scale from a multiquadric fit
    description: >-
      The root sign in p(x) is read as covering 2x², like the one in eq. 4.4. The nodes follow a
      density that peaks where the function is steepest.
    kind: field
    function: (1 + 2*exp(-3*(10*sqrt(2*x^2) - 6.7)))^-0.5
    domain: [0, 1]
    nodes: {type: grid, n: 11, density: 1 + 4*exp(-((x - 0.47)/0.1)^2)}
    evaluate.n: 501
    kernel: wendland_c2
    variants:
      classical: {shape: 1}
      variably scaled: {shape: support, scale: {type: fit, shape: 1/0.03, factor: 2}}
    metrics: [max_error]
    plot:
      - {<<: *curve, name: bozzini-fig-4, where: {variant: variably scaled}}
      - &fit {name: bozzini-fig-5, x: x1, y: value, reference: exact, nodes: true, xlabel: $x$,
              ylabel: interpolant, series: variant, where: {variant: classical}}
      - {<<: *fit, name: bozzini-fig-6, where: {variant: variably scaled}}
      - {<<: *errors, name: bozzini-fig-7, where: {}, yscale: linear, ylim: null}
    expect:
      - &classical {of: max_error, take: max, where: {variant: classical}, equals: 2.5e-2,
                    factor: 10, source: Section 4.2.1, unpublished: *nodes}
      - &scaled {<<: *classical, where: {variant: variably scaled}, equals: 6.4e-3}
      - &better {claim: The variably scaled interpolant is more accurate, of: max_error, take: max,
                 where: {variant: variably scaled}, source: Section 4.2.1, unpublished: *nodes,
                 below: {of: max_error, take: max, where: {variant: classical}}}

  - name: bozzini-sigmoid
    title: The sigmoid function, with a scale from a multiquadric fit
    kind: field
    function: (1 + 2*exp(-3*(9*sqrt(x^2 + y^2) - 6.7)))^-0.5
    domain: [[0, 1], [0, 1]]
    nodes: {type: spread, n: 89, density: 1 + 4*exp(-((sqrt(x^2 + y^2) - 0.74)/0.15)^2)}
    evaluate.n: 61
    kernel: wendland_c2
    variants:
      classical: {shape: 1}
      variably scaled: {shape: support, scale: {type: fit, shape: 1/0.15, factor: 2.5}}
    metrics: [max_error]
    plot:
      - &sites {name: bozzini-fig-8, type: scatter, table: nodes, x: x1, y: x2,
                where: {variant: classical}}
      - &lifted {name: bozzini-fig-9, type: surface, x: x1, y: x2, z: scale, nodes: true,
                 where: {variant: variably scaled}, view: [28, -150]}
      - &surface {<<: *lifted, name: bozzini-fig-10, z: value, nodes: false, panel: variant,
                  zlabel: interpolant, where: {variant: classical}}
      - {<<: *surface, name: bozzini-fig-11, where: {variant: variably scaled}}
      - &misfit {<<: *surface, name: bozzini-fig-12, z: abs(value - exact), zlabel: absolute error,
                 zscale: linear}
      - {<<: *misfit, name: bozzini-fig-13, where: {variant: variably scaled}}
    expect:
      - {<<: *classical, equals: 1.3e-1, source: Section 4.2.2}
      - {<<: *scaled, equals: 2.5e-2, source: Section 4.2.2}
      - {<<: *better, source: Section 4.2.2}

  - name: bozzini-franke
    title: Franke's function, with the density-driven scale of eq. 4.6
    description: >-
      Summed as printed, the 131 steps rise by hundreds of kernel widths, and the
      interpolant falls apart between the nodes. The figures use their mean instead.
    kind: field
    function: franke
    nodes:
      type: spread
      n: 131
      domain: [-0.05, 1.05]
      density: >-
        1 + 8*(exp(-60*((x - 0.22)^2 + (y - 0.22)^2)) + exp(-60*((x - 0.78)^2 + (y - 0.33)^2))
        + exp(-60*((x - 0.44)^2 + (y - 0.78)^2)))
    evaluate.n: 61
    shape: 1/0.25
    variants:
      classical: {}
      variably scaled: {scale: {type: density, factor: 1/n}}
      as printed: {scale: density}
    metrics: [max_error, cond, separation_distance, lifted_separation_distance, fill_distance,
              lifted_fill_distance]
    plot:
      - {<<: *sites, name: bozzini-fig-14}
      - {<<: *lifted, name: bozzini-fig-15, view: &view [28, -60]}
      - {<<: *surface, name: bozzini-fig-16, view: [28, 30]}
      - {<<: *surface, name: bozzini-fig-17, view: [28, 30], where: {variant: variably scaled}}
      - {<<: *misfit, name: bozzini-fig-18, view: *view}
      - {<<: *misfit, name: bozzini-fig-19, view: *view, where: {variant: variably scaled}}
      - {name: bozzini-table-section-4.3, type: table, rows: variant,
         y: [max_error, cond, separation_distance, lifted_separation_distance, fill_distance,
             lifted_fill_distance]}
    expect:
      - {<<: *classical, equals: 2.1e-1, source: Section 4.3}
      - {<<: *scaled, equals: 4.2e-2, source: Section 4.3}
      - {<<: *better, source: Section 4.3}
      - {claim: Lifting improves the condition, of: cond, take: max, source: Section 3,
         where: {variant: variably scaled}, below: {of: cond, take: max, where: {variant: classical}}}
