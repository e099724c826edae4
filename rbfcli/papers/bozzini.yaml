# The paper's "scale δ" is our shape 1/δ. It lists neither its scattered nodes nor its noise: ours
# follow its descriptions, with seed 0, and its numbers must lie in the range of our trials.
# Its conditions are in the 1-norm.
# They are also given in 40 digits, because those above 1e16 are noise in double precision.
defaults:
  paper: M. Bozzini, L. Lenarduzzi, M. Rossini and R. Schaback, Interpolation with Variably Scaled Kernels
  function: runge
  kernel: gaussian
  shape: 1/(0.1*sqrt(2))
  solver: direct
  evaluate: {type: grid, n: 5000}
  metrics: [max_error, cond, cond_1]

experiments:
  - name: bozzini-chebyshev
    title: Chebyshev nodes, lifted to a semicircle
    description: The lifted error peaks sharply at the ends, so it is taken on 10,001 points.
    evaluate.n: 10001
    variants:
      equidistant, single scale: {nodes: {type: grid, n: 55}}
      Chebyshev, single scale: {nodes: {type: chebyshev, n: 55}}
      Chebyshev, variable scale: {nodes: {type: chebyshev, n: 55}, scale: sqrt(1 - x^2)}
    sweep: &conditions
      values:
        variants:
          no noise: {}
          noise 0.001: {noise: {uniform: 0.001}, trials: 100, metrics: [max_error]}
          40 digits: {precision: 40, metrics: [cond, cond_1]}
    quick: &fewer {sweep.values.variants.noise 0.001.trials: 9}
    plot: &table {name: bozzini-table-1, type: table, rows: variant, series: values,
                  y: [cond_1, max_error, cond],
                  caption: 'Lifting lowers the condition by ten digits, and noise no longer spoils the fit.'}
    expect:
      - &one {of: cond_1, source: Table 1, equals: 5e14, atol: 0.5e14,
              where: {variant: 'equidistant, single scale', values: 40 digits}}
      - {<<: *one, where: {variant: 'Chebyshev, variable scale', values: 40 digits}, equals: 8e5, atol: 0.5e5}
      - &singular {of: cond_1, where: {variant: 'Chebyshev, single scale', values: no noise},
                   above: 1e15, printed: 1e16, source: Table 1}
      - {of: max_error, where: {variant: 'equidistant, single scale', values: no noise},
         equals: 7e-5, atol: 0.5e-5, source: Table 1}
      - {of: max_error, where: {variant: 'Chebyshev, variable scale', values: no noise},
         equals: 1.3e-4, atol: 0.05e-4, source: Table 1}
      - {of: max_error, where: {variant: 'Chebyshev, single scale', values: no noise},
         between: [1e-6, 1e-2], printed: 1.1e-5, source: Table 1}
      - &noisy {of: max_error, where: {variant: 'Chebyshev, variable scale', values: noise 0.001},
                spans: 0.0012, source: Table 1, unpublished: The noise is not published., quick: false}
      - {<<: *noisy, where: {variant: 'equidistant, single scale', values: noise 0.001}, spans: 0.0331}
      - {of: max_error, take: median, where: {variant: 'Chebyshev, single scale', values: noise 0.001},
         above: 0.1, printed: 1.4294, source: Table 1}

  - name: bozzini-scattered
    title: Scattered nodes with the monotone scale function
    description: The nodes are an even grid, each moved by up to half a step. Every trial has its own.
    nodes: &scattered {type: grid, n: 55, jitter: 0.5}
    trials: 100
    variants:
      single scale: {}
      variable scale: {scale: monotone}
    sweep: *conditions
    quick: {<<: *fewer, trials: 9}
    plot: {<<: *table, name: bozzini-table-2,
           caption: 'Medians. The variable scale is less accurate on exact data, but noise does not harm it.'}
    expect:
      - &two {<<: *noisy, where: {variant: variable scale, values: no noise}, spans: 0.0126,
              source: Table 2, unpublished: &nodes The nodes are not published.}
      - {<<: *two, where: {variant: variable scale, values: noise 0.001}, spans: 0.0125}
      - {<<: *two, where: {variant: single scale, values: noise 0.001}, spans: 0.0344, ours: [0.035, 1000],
         known_difference: &other_nodes 'The single scale''s errors depend on the gaps between the nodes,
           which are not published. Which nodes give the printed ones is not known.'}
      - {<<: *two, where: {variant: single scale, values: no noise}, spans: 1.3e-5, ours: [2e-5, 3e-4],
         known_difference: *other_nodes}
      - {<<: *singular, take: median, where: {variant: single scale, values: no noise}, printed: 2.6e16,
         source: Table 2}
      - {<<: *two, of: cond_1, spans: 3.8e8, ours: [100, 3e5],
         known_difference: 'Such a condition needs nearly even nodes, on which the error is far below the
           printed one, as the figure beside this table shows.'}
      - {claim: With noise the variable scale is more accurate, of: max_error, take: median,
         where: {variant: variable scale, values: noise 0.001}, source: Section 4.1.2,
         below: {of: max_error, take: median, where: {variant: single scale, values: noise 0.001}},
         unpublished: *nodes}

  - name: bozzini-jitter
    title: Why no nodes give both numbers of Table 2's variable scale
    nodes: {type: grid, n: 55}
    scale: monotone
    evaluate.n: 1000
    trials: 20
    sweep: {nodes.jitter: {log: [1e-4, 0.5], n: 9}}
    quick: {trials: 4}
    plot: {name: bozzini-table-2-jitter, type: scatter, x: cond_1, y: max_error, z: nodes.jitter,
           points: {printed: [3.8e8, 0.0126]},
           labels: {nodes.jitter: 'jitter, in steps'},
           caption: 'The printed pair, a condition of 3.8e8 with an error of 0.0126, lies far off this curve.'}
    expect:
      - {claim: 'Where the condition passes 1e8, the error is under a tenth of the printed 0.0126',
         of: max_error, where: {cond_1: {min: 1e8}}, below: 0.00126}

  - name: bozzini-monotone
    title: The monotone scale function
    kind: field
    nodes: *scattered
    scale: monotone
    evaluate.n: 2001
    metrics: [lifted_separation_distance, lifted_fill_distance]
    plot:
      name: bozzini-fig-1
      caption: The scale function climbs between close nodes, and is flat over the widest gap.
      <<: &curve {x: x1, y: scale, nodes: true, xlabel: $x$}
      panels:
        - {title: (a) the whole interval}
        - {title: (b) a fifth of it, xlim: [-0.2, 0.2], ylim: [1, 1.7]}
    expect: {claim: 'The lifted nodes are equidistant, so q = 2h', source: Section 4.1.2,
             of: lifted_separation_distance/lifted_fill_distance, between: [1.98, 2.02]}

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
    plot: {<<: *table, name: bozzini-table-3,
           caption: Lifting the cluster makes the matrix solvable and the fit robust against noise.}
    expect:
      - {of: cond_1, where: {variant: variable scale, values: 40 digits}, equals: 6.9e10, atol: 0.05e10,
         source: Table 3}
      - {of: max_error, where: {variant: variable scale, values: no noise}, equals: 9.4e-6,
         atol: 0.05e-6, source: Table 3}
      - {<<: *noisy, where: {variant: variable scale, values: noise 0.001}, spans: 3e-3, source: Table 3}
      - {<<: *singular, where: {variant: single scale, values: no noise}, printed: 3.5e16, source: Table 3}
      - {of: max_error, where: {variant: single scale, values: no noise}, between: [1e-6, 1e-2],
         printed: 6.02e-5, source: Table 3}
      - {of: max_error, take: median, where: {variant: single scale, values: noise 0.001}, above: 0.03,
         printed: 0.54, source: Table 3}
      - {claim: With noise the variable scale is over ten times as accurate, of: max_error, take: median,
         where: {variant: variable scale, values: noise 0.001}, source: Table 3, times: 0.1,
         below: {of: max_error, take: median, where: {variant: single scale, values: noise 0.001}},
         unpublished: The noise is not published.}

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
         xlim: [0.3994, 0.4006], caption: The skew bump gives each node of the cluster its own height.}
      - &errors {name: bozzini-fig-3, x: x1, y: abs(value - exact), series: variant, xlabel: $x$,
                 ylabel: absolute error, where: {view: whole}, yscale: log, ylim: [1e-9, 1e-3],
                 caption: Without the variable scale the error is several times larger near the ends.}
    expect:
      - {claim: Away from the cluster the scale function vanishes, of: scale, below: 1e-100,
         where: {variant: variable scale, x1: {max: 0.39}}, source: Eq. 4.1}

  - name: bozzini-logistic
    title: The logistic function, with a scale from a multiquadric fit
    description: >-
      The root sign in p(x) is read as covering 2x², like the one in eq. 4.4. The nodes follow a
      density that peaks where the function is steepest.
    kind: field
    <<: &logistic
      function: (1 + 2*exp(-3*(10*sqrt(2*x^2) - 6.7)))^-0.5
      domain: [0, 1]
      nodes: {type: grid, n: 11, density: 1 + peak*exp(-((x - 0.47)/0.1)^2)}
      kernel: wendland_c2
      variants:
        classical: {shape: 1}
        variably scaled: {shape: support, scale: {type: fit, shape: 1/0.03, factor: 2}}
    parameters: {peak: 4}
    evaluate.n: 501
    metrics: [max_error]
    plot:
      - {<<: *curve, name: bozzini-fig-4, where: {variant: variably scaled},
         caption: The scale function is twice a first fit of the data.}
      - &fit {name: bozzini-fig-5, x: x1, y: value, reference: exact, nodes: true, xlabel: $x$,
              series: variant, where: {variant: classical},
              caption: The classical interpolant oscillates where the function is level.}
      - {<<: *fit, name: bozzini-fig-6, where: {variant: variably scaled},
         caption: The variably scaled interpolant follows the function.}
      - {<<: *errors, name: bozzini-fig-7, where: {}, yscale: linear, ylim: null,
         caption: The variable scale removes most of the error on the level parts.}
    expect:
      - &better {claim: The variably scaled interpolant is more accurate, of: max_error, take: max,
                 where: {variant: variably scaled}, source: Section 4.2.1, unpublished: *nodes,
                 below: {of: max_error, take: max, where: {variant: classical}}}

  - name: bozzini-logistic-nodes
    title: The logistic function's errors, as the nodes gather more or less at its step
    <<: *logistic
    evaluate.n: 501
    sweep: {parameters.peak: [1, 2, 3, 4, 6, 8, 12]}
    metrics: [max_error]
    plot: []
    expect:
      - &classical {of: max_error, where: {variant: classical}, spans: 2.5e-2, source: Section 4.2.1,
                    rival: {variant: variably scaled}, unpublished: *nodes}
      - {<<: &scaled {<<: *classical, where: {variant: variably scaled}, rival: {variant: classical}}, spans: 6.4e-3,
         ours: [6.4e-3, 1.2e-2], known_difference: 'The paper''s nodes are "carefully chosen" and not published. Our best come within 2%.'}

  - name: bozzini-sigmoid
    title: The sigmoid function, with a scale from a multiquadric fit
    description: >-
      The nodes are spread evenly over the graph of k·f, and the figures take k = 2.5, the factor of
      the paper's scale function.
    kind: field
    <<: &sigmoid
      function: (1 + 2*exp(-3*(9*sqrt(x^2 + y^2) - 6.7)))^-0.5
      domain: [[0, 1], [0, 1]]
      nodes:
        type: spread
        n: 89
        density: >-
          sqrt(1 + (27*k)^2*exp(-6*(9*sqrt(x^2 + y^2) - 6.7))/(1 + 2*exp(-3*(9*sqrt(x^2 + y^2) - 6.7)))^3)
      kernel: wendland_c2
      variants:
        classical: {shape: 1}
        variably scaled: {shape: support, scale: {type: fit, shape: 1/0.15, factor: 2.5}}
    parameters: {k: 2.5}
    evaluate.n: 61
    metrics: [max_error]
    plot:
      - &sites {name: bozzini-fig-8, type: scatter, table: nodes, x: x1, y: x2,
                where: {variant: classical}, caption: The nodes gather along the function's circular step.}
      - &lifted {name: bozzini-fig-9, type: surface, x: x1, y: x2, z: scale, nodes: true,
                 where: {variant: variably scaled}, view: [28, -150],
                 caption: On the graph of the scale function the nodes are evenly spread.}
      - &surface {<<: *lifted, name: bozzini-fig-10, z: value, nodes: false, panel: variant,
                  where: {variant: classical}, caption: The classical interpolant sags between the sparse nodes.}
      - {<<: *surface, name: bozzini-fig-11, where: {variant: variably scaled},
         caption: The variably scaled interpolant is level on both sides of the step.}
      - &misfit {<<: *surface, name: bozzini-fig-12, z: abs(value - exact), zlabel: absolute error,
                 zscale: linear, zlim: [0, 0.08], caption: The classical error is largest in the sparse part beyond the step.}
      - {<<: *misfit, name: bozzini-fig-13, where: {variant: variably scaled},
         caption: 'On the same scale, the variably scaled error is smaller.'}
    expect: {<<: *better, source: Section 4.2.2}

  - name: bozzini-sigmoid-nodes
    title: The gain on the sigmoid depends on how the nodes gather at its step
    <<: *sigmoid
    evaluate.n: 201
    sweep: {parameters.k: [0.25, 0.5, 1, 1.5, 2.5, 4, 6, 10]}
    metrics: [max_error]
    quick: {evaluate.n: 101}
    plot: {name: bozzini-fig-13-nodes, x: parameters.k, y: max_error, series: variant, yscale: log,
           xlabel: gathering $k$ of the nodes at the step,
           caption: 'The variable scale gains up to threefold, and only for a moderate gathering of the nodes.'}
    expect:
      - {<<: *classical, spans: 1.3e-1, source: Section 4.2.2}
      - {<<: *scaled, spans: 2.5e-2, source: Section 4.2.2}
      - {claim: On nearly even nodes the variable scale loses, of: max_error,
         where: {variant: variably scaled, parameters.k: 0.25},
         above: {of: max_error, where: {variant: classical, parameters.k: 0.25}}}
      - {claim: The variable scale gains fivefold, of: max_error, where: {variant: classical, parameters.k: 2.5},
         over: {of: max_error, where: {variant: variably scaled, parameters.k: 2.5}}, equals: 5.2, atol: 0.3,
         source: Section 4.2.2, ours: [3, 3.3],
         known_difference: 'The gain depends on the nodes, which are not published. None of ours gives
           fivefold, and why is not known.'}

  - name: bozzini-franke
    title: Franke's function, with the density-driven scale of eq. 4.6
    description: >-
      Summed as printed, the 131 steps rise by hundreds of kernel widths, and the
      interpolant falls apart between the nodes. The figures use their mean instead.
    kind: field
    <<: &franke
      function: franke
      nodes:
        type: spread
        n: 131
        domain: [-0.05, 1.05]
        density: >-
          1 + peak*(exp(-60*((x - 0.22)^2 + (y - 0.22)^2)) + exp(-60*((x - 0.78)^2 + (y - 0.33)^2))
          + exp(-60*((x - 0.44)^2 + (y - 0.78)^2)))
      shape: 1/0.25
      parameters: {peak: 8}
    evaluate.n: 61
    variants:
      classical: {}
      variably scaled: {scale: {type: density, factor: 1/n}}
      as printed: {scale: density}
    metrics: [max_error, cond]
    plot:
      - {<<: *sites, name: bozzini-fig-14, caption: The nodes gather at the two humps and the dip.}
      - {name: bozzini-fig-15, type: heatmap, x: x1, y: x2, z: scale, nodes: true, where: {variant: variably scaled},
         caption: 'The scale function climbs along x where the nodes are dense. Unlike the paper''s, this
           lifting does not even out the distances between the nodes.'}
      - {<<: *surface, name: bozzini-fig-16, view: [28, 30], zlim: [0, 1.3],
         caption: The classical interpolant swings near the edges.}
      - {<<: *surface, name: bozzini-fig-17, view: [28, 30], zlim: [0, 1.3],
         where: {variant: variably scaled}, caption: 'The variably scaled interpolant does not, though not for the paper''s reason: see Fig. 15.'}
      - {<<: *misfit, name: bozzini-fig-18, view: &view [28, -60], zlim: [0, 0.35],
         caption: The classical error is largest at the edges.}
      - {<<: *misfit, name: bozzini-fig-19, view: *view, zlim: [0, 0.35], where: {variant: variably scaled},
         caption: 'On the same scale, the variably scaled error is several times smaller.'}
      - {name: bozzini-table-section-4.3, type: table, rows: variant, y: [max_error, cond],
         caption: The sum as printed is perfectly conditioned and useless.}
    expect:
      - {<<: *better, source: Section 4.3}
      - {claim: Lifting improves the condition, of: cond, take: max, source: Section 3,
         where: {variant: variably scaled}, below: {of: cond, take: max, where: {variant: classical}}}

  - name: bozzini-franke-nodes
    title: Franke's function over nodes and steps that the paper leaves open
    description: >-
      The paper gives neither its nodes nor the steepness of the steps in eq. 4.6. Each step rises
      along x alone, so it cannot part two close nodes that lie above one another.
    <<: *franke
    evaluate.n: 61
    sweep: {parameters.peak: [2, 4, 8, 16]}
    variants:
      classical: {}
      variably scaled:
        scale: {type: density}
        sweep: {scale.steepness: [0.3, 1, 3, 10], scale.factor: [0.5/n, 1/n, 3/n, 10/n]}
    metrics: [max_error, lifted_separation_distance, lifted_fill_distance]
    quick: {sweep.parameters.peak: [8], variants.variably scaled.sweep.scale.steepness: [1]}
    plot: []
    expect:
      - {<<: *classical, spans: 2.1e-1, source: Section 4.3, quick: false}
      - {<<: *scaled, spans: 4.2e-2, source: Section 4.3, quick: false}
      - {claim: 'After lifting, q ≈ h', of: lifted_separation_distance/lifted_fill_distance, take: max,
         where: {variant: variably scaled, parameters.peak: 8}, above: 0.67, source: Section 4.3,
         ours: [0.35, 0.41],
         known_difference: No steepness and no height of the steps in this sweep raises q faster than h.}
