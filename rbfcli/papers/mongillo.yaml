# The paper calls its 120 and 80 sites random. They are Halton points, and its shapes are 2^(k/10):
# with those, its printed digits follow. Its LOOCV and GCV take diag(K⁻¹) from a pseudoinverse.
# Its 8 sites are not published. We take the first 8 Halton points, which are not the paper's, so
# that Fig. 13 grows from them as in the paper.
defaults:
  paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
  function: x*sin(x)^2*exp(-y^2)
  domain: [[1, 2], [1, 2]]
  nodes: {type: halton, n: 120}
  evaluate: {type: grid, n: n}
  kernel: gaussian
  solver: direct
  pseudoinverse: true
  metrics: [rms_error]

experiments:
  - name: mongillo-sites
    title: The test function and 8 sites
    kind: field
    nodes: &eight {type: halton, n: 8}
    evaluate.n: 30
    shape: 1
    metrics: []
    plot:
      name: mongillo-fig-1
      caption: The test function is smooth and falls steeply in x₂. The 8 sites are scattered over its square.
      x: x1
      y: x2
      zlabel: $f$
      view: [25, 50]
      panels:
        - {type: surface, z: exact, title: '$f = x_1 \sin^2(x_1)\, e^{-x_2^2}$'}
        - {type: scatter, table: nodes, z: value, title: 8 data sites, xlim: [0.95, 2.05], ylim: [0.95, 2.05]}
    expect: {claim: 'f(2, 1) is 2 sin²(2)/e', of: exact, where: {x1: 2, x2: 1}, equals: 0.60834, atol: 1e-5}

  - name: mongillo-gaussians
    title: Three Gaussians, each the interpolant of the value 1 at the origin
    kind: field
    function: 1
    domain: [[-2, 2], [-2, 2]]
    nodes: {points: [[0, 0]]}
    evaluate.n: 41
    metrics: []
    sweep: {shape: [3, 1, 0.4]}
    plot: {name: mongillo-fig-2, type: surface, x: x1, y: x2, z: value, panel: shape,
           zlim: [0, 1], zlabel: '$e^{-(\varepsilon r)^2}$',
           caption: 'The smaller the shape parameter, the flatter the Gaussian.'}
    expect: {claim: The kernel is exp(−(εr)²), of: abs(value - exp(-shape^2*(x1^2 + x2^2))),
             below: 1e-14, source: Table 1}

  - name: mongillo-interpolants
    title: Three interpolants of 8 sites
    description: The errors are taken on the 8 × 8 grid that is drawn, as in the paper.
    kind: field
    nodes: *eight
    sweep: {shape: [3, 1, 0.4]}
    plot:
      name: mongillo-fig-3
      caption: The two flatter kernels follow the function (the wire frame) far more closely, as the errors below show.
      type: surface
      x: x1
      y: x2
      view: [25, 50]
      wrap: 3
      panels:
        - {z: value, reference: exact, panel: [shape, rms_error], zlim: [-0.1, 0.7]}
        - {z: abs(value - exact), zlabel: absolute error, panel: shape, zscale: linear, zlim: [0, 0.4]}
    expect:
      - {claim: The peaked one is the least accurate, of: rms_error, take: min, where: {shape: 3}, source: Fig. 3,
         above: {of: rms_error, take: max, where: {shape: [1, 0.4]}}, unpublished: &sites The 8 sites are not published.}
      - {claim: The flattest is the most accurate, of: shape, at_min: rms_error, below: 0.5, source: Fig. 3, ours: 1,
         known_difference: 'It depends on the 8 sites, which are not published.'}

  - name: mongillo-8-sites
    title: Error and predictors of the Gaussian on 8 sites
    kind: predictors
    nodes: *eight
    sweep: {shape: &shapes {log: [2^-6.6, 2^6.6], n: 133}}
    plot:
      - {name: mongillo-fig-4, x: shape, y: rms_error, mark: min, yscale: log,
         caption: 'The error falls with ε down to a minimum, and is larger again in the flat limit.'}
      - &overlay {name: mongillo-fig-6, x: shape, y: rms_error, overlay: [loocv, gcv, mle],
                  mark: min, yscale: log,
                  caption: Each dot on the error curve is the shape that one predictor would choose.}
      - &minima {name: mongillo-table-fig-6, type: table, table: selection, rows: criterion,
                 y: [shape, rms_error, status], caption: 'The shape that each curve picks, and its error.'}
    expect:
      - {claim: The least error lies at a shape between 0.4 and 0.5, of: shape, at_min: rms_error,
         between: [0.4, 0.5], source: Fig. 4, ours: [0.51, 1.5],
         known_difference: 'It depends on the 8 sites, which are not published.'}

  - name: mongillo-8-sites-spread
    title: The numbers of Figs. 3 and 6, over 60 random choices of the 8 sites
    description: The paper's number must lie within the range that these choices give.
    kind: predictors
    nodes: {type: random, n: 8}
    solver: auto
    pseudoinverse: false
    trials: 60
    variants:
      Fig. 3: {sweep: {shape: [3, 1, 0.4]}}
      Fig. 6: {sweep: {shape: {log: [2^-6.6, 2^1.4], n: 41}}}
    quick: {variants.Fig. 6.trials: 1}
    plot: []
    expect:
      - &three {of: rms_error, where: {variant: Fig. 3, shape: 3}, spans: 6.29e-2, source: Fig. 3,
                rival: {variant: Fig. 3, shape: 1}, unpublished: *sites}
      - {<<: *three, where: {variant: Fig. 3, shape: 1}, rival: {variant: Fig. 3, shape: 0.4}, spans: 1.14e-2}
      - {<<: *three, where: {variant: Fig. 3, shape: 0.4}, spans: 7.60e-3, ours: [9.6e-3, 4.8e-2],
         known_difference: 'It is also below the least error of any shape in the paper''s own Fig. 6,
           9.402e-3, so the two figures cannot share their sites and error points.'}
      - {claim: Typically the peaked kernel is the least accurate, table: summary, source: Fig. 3,
         of: rms_error_median, where: {variant: Fig. 3, shape: 3}, unpublished: *sites,
         above: {table: summary, of: rms_error_median, take: max, where: {variant: Fig. 3, shape: [1, 0.4]}}}
      - &six {table: selection, of: rms_error, where: {variant: Fig. 6, criterion: rms_error},
              spans: 9.402e-3, source: Fig. 6, unpublished: *sites, quick: false,
              rival: {variant: Fig. 6, criterion: loocv}}
      - {<<: *six, where: {variant: Fig. 6, criterion: loocv}, rival: &mle {variant: Fig. 6, criterion: mle}, spans: 1.243e-2}
      - {<<: *six, where: {variant: Fig. 6, criterion: gcv}, spans: 1.242e-2}
      - {<<: *six, where: {variant: Fig. 6, criterion: mle}, spans: 1.391e-2}
      - {<<: *six, of: shape, spans: 5.74e-1}
      - {<<: *six, of: shape, where: {variant: Fig. 6, criterion: loocv}, rival: *mle, spans: 1.36e-2}
      - {<<: *six, of: shape, where: {variant: Fig. 6, criterion: gcv}, spans: 2.06e-2}
      - {<<: *six, of: shape, where: {variant: Fig. 6, criterion: mle}, spans: 9.33e-1}

  - name: mongillo-120-sites
    title: Error of the Gaussian on 120 sites, and where Cholesky succeeds
    description: >-
      Rounding decides Cholesky's edge to within a step or two of the shapes, which are 7% apart.
      So the printed edges are checked to two steps.
    sweep: {shape: *shapes}
    metrics: [rms_error, positive_definite]
    plot:
      - {name: mongillo-fig-5, x: shape, y: rms_error,
         caption: 'The curve is smooth for large shapes, and rounding noise for small ones.'}
      - &cholesky {name: mongillo-fig-10, x: shape, y: rms_error, series: positive_definite,
                   labels: {'true': Cholesky succeeds, 'false': Cholesky fails},
                   caption: Cholesky's factorisation fails from about where the noise begins.}
    expect:
      - &edge {claim: Cholesky succeeds down to this shape, of: shape, take: min,
               where: {positive_definite: true}, equals: 2.14, factor: 1.16, source: Fig. 10}
      - &single {claim: Cholesky turns from failure to success at one place, of: shape, take: max,
                 where: {positive_definite: false}, source: Section 2.4, times: 1.16,
                 below: {of: shape, take: min, where: {positive_definite: true}}}
      - {claim: 'The least error lies in the unstable region, ε < 3', of: shape, at_min: rms_error,
         below: 3, source: Fig. 5}

  - name: mongillo-inverse-multiquadric
    title: Error and predictors of the inverse multiquadric on 120 sites
    kind: predictors
    kernel: inverse_multiquadric
    sweep: {shape: *shapes}
    plot:
      - {<<: *overlay, name: mongillo-fig-7,
         caption: 'LOOCV and GCV turn upwards where the noise begins. MLE goes on falling into it.'}
      - {<<: *minima, name: mongillo-table-fig-7}
    expect:
      - &noisy_error {table: selection, of: rms_error, where: {criterion: rms_error},
                      between: [1e-9, 1e-6], printed: 2.887e-7, source: Fig. 7}
      - &noisy_shape {<<: *noisy_error, of: shape, between: [0.1, 1], printed: 0.379}
      - {<<: *noisy_error, where: {criterion: mle}, between: [1e-9, 1e-2], printed: 3.958e-7}
      - {<<: *noisy_shape, where: {criterion: mle}, printed: 0.406}
      - &fig7 {table: selection, of: shape, where: {criterion: loocv}, equals: 1.23, rtol: 0.01,
               source: Fig. 7, ours: 1.072,
               known_difference: 'For this same problem, Figs. 15 and 16 print 1.07 and 1.32, and we match
                 those. Why Fig. 7 differs from them is not known.'}
      - {<<: *fig7, where: {criterion: gcv}, ours: 1.320}
      - {<<: *fig7, of: rms_error, equals: 6.473e-6, ours: [1.63e-6, 1.73e-6]}
      - {<<: *fig7, of: rms_error, where: {criterion: gcv}, equals: 6.473e-6, ours: 8.687e-6}
      - {claim: 'On these sites the error at ε = 1.23 is not the printed 6.473e-6', of: rms_error,
         where: {shape: {min: 1.2, max: 1.25}}, equals: 4.975e-6, rtol: 0.01}

  - name: mongillo-exact-predictors
    title: Beyond the paper, Fig. 7 without rounding noise
    kind: predictors
    kernel: inverse_multiquadric
    pseudoinverse: false
    evaluate.n: 40
    sweep:
      solver: [direct, auto]
      shape: {log: [0.01, 100], n: 61}
    quick: {sweep.shape.n: 13, evaluate.n: 12}
    plot: {<<: *overlay, name: mongillo-fig-7-exact, panel: solver, ylim: [1e-12, 1],
           labels: {auto: exact arithmetic},
           caption: 'In exact arithmetic each criterion is smooth, and its minimum lies near that of the error.'}
    expect:
      - claim: Without noise, each criterion's choice beats the best that the direct solve reaches
        table: selection
        of: rms_error
        where: {solver: auto}
        below: {of: rms_error, take: min, where: {solver: direct}}

  - name: mongillo-matern
    title: Error and predictors of the C2 Matérn kernel on 120 sites
    kind: predictors
    kernel: matern_c2
    sweep: {shape: {log: [2^-9, 2^6.6], n: 157}}
    plot:
      - {<<: *overlay, name: mongillo-fig-8,
         caption: 'The error is level for small shapes, so all three predictors reach nearly the least error.'}
      - {<<: *minima, name: mongillo-table-fig-8}
    expect:
      - &fig8 {table: selection, of: rms_error, where: {criterion: rms_error}, equals: 5.151e-4,
               rtol: 0.01, source: Fig. 8}
      - {<<: *fig8, where: {criterion: loocv}, equals: 5.598e-4}
      - {<<: *fig8, where: {criterion: gcv}, equals: 5.599e-4}
      - {<<: *fig8, where: {criterion: mle}, equals: 5.543e-4}
      - {<<: *fig8, of: shape, equals: 0.812}
      - {<<: *fig8, of: shape, where: {criterion: mle}, equals: 6.25e-2}
      - &level {<<: *noisy_shape, where: {criterion: loocv}, between: [0.002, 0.03], printed: 5.92e-3,
                source: Fig. 8}
      - {<<: *level, where: {criterion: gcv}, printed: 4.49e-3}

  - name: mongillo-bound
    title: How far the bound on the condition lies above the condition
    function: null
    domain: [0, 10]
    nodes: {type: grid, n: 10}
    metrics: [cond, log10_cond_bound]
    variants:
      n = 10: {sweep: {shape: {log: [0.5, 20], n: 60}}}
      ε = 10: {shape: 10, sweep: {nodes.n: {linear: [10, 200], n: 39}}}
    plot:
      name: mongillo-fig-9
      caption: The bound is too large by hundreds of digits for small ε and large n, where it would matter.
      y: log10_cond_bound - log10(cond)
      ylabel: '$\log_{10}$(bound / condition)'
      yscale: linear
      panels:
        - {x: shape, where: {variant: n = 10}, title: $n = 10$}
        - {x: nodes.n, where: {variant: ε = 10}, title: $\varepsilon = 10$}
    expect:
      - {claim: The bound holds, of: log10_cond_bound - log10(cond), above: 0, source: Section 2.3}
      - {claim: In one dimension it is the printed formula, where: {variant: n = 10}, source: Section 2.3,
         of: abs(log10_cond_bound - log10(2*shape*10*(5/9)/sqrt(pi)) - 40.71/(5/9*shape)^2/log(10)),
         below: 1e-9}
      - {claim: The bound is loosest at the smallest shape, of: shape, where: {variant: n = 10},
         at_min: log10(cond) - log10_cond_bound, below: 0.51, source: Fig. 9}
      - {claim: The bound is loosest at the most nodes, of: nodes.n, where: {variant: ε = 10},
         at_min: log10(cond) - log10_cond_bound, above: 199, source: Fig. 9}

  - name: mongillo-cholesky-1d
    title: Where Cholesky succeeds, in one dimension
    description: An order is a number's exponent, as in section 2.2, which calls 5.6e-4 of the order 1e-4.
    function: runge
    domain: [-0.5, 0.5]
    nodes.n: 80
    sweep: {shape: {log: [1, 2^8], n: 81}}
    metrics: [rms_error, positive_definite]
    plot: {<<: *cholesky, name: mongillo-fig-11,
           caption: 'Cholesky fails below ε ≈ 20, but the error goes on falling smoothly for a while.'}
    expect:
      - {<<: *edge, equals: 20, source: Fig. 11}
      - *single
      - {claim: The error at ε = 20 is of the order 1e-5, source: Fig. 11,
         of: floor(log10(rms_error)), where: {shape: {min: 19.5, max: 20}}, equals: -5}
      - {claim: 'At ε = 16, where Cholesky fails, it is still small', source: Fig. 11, of: rms_error,
         where: {shape: 16}, below: 1e-3, printed: 1e-6}

  - name: mongillo-cholesky-3d
    title: Where Cholesky succeeds, in three dimensions
    function: x/y*sin(x) + z
    domain: [[1, 2], [1, 2], [1, 2]]
    nodes.n: 80
    evaluate.n: n/4
    sweep: {shape: *shapes}
    metrics: [rms_error, positive_definite]
    plot: {<<: *cholesky, name: mongillo-fig-12}
    expect:
      - {<<: *edge, equals: 0.25, source: Fig. 12}
      - *single

  - name: mongillo-nested
    title: Error over the shape and the number of sites, on nested sets
    evaluate.n: 120
    sweep:
      nodes.n: {linear: [8, 120], n: 29}
      shape: {log: [0.01, 100], n: 81}
    quick: {sweep.shape.n: 13}
    plot: {name: mongillo-fig-13, type: heatmap, x: shape, y: nodes.n, z: rms_error,
           yscale: linear, zlim: [1e-7, 1],
           caption: 'The error changes gradually as sites are added, while the unstable region grows.'}
    expect:
      - claim: Where the solve is stable, four more sites never change the error by an order of magnitude
        of: rms_error
        where: {shape: {min: 3}, nodes.n: {min: 12}}
        equals: {of: rms_error, where: {shape: {min: 3}, nodes.n: {max: 116}}}
        factor: 3.2
        source: Fig. 13
      - claim: 'The problem becomes unstable as n grows: at ε = 0.01, 120 sites do worse than ε = 1 by far'
        of: rms_error
        where: {shape: 0.01, nodes.n: 120}
        above: {of: rms_error, where: {shape: 1, nodes.n: 120}}
        times: 100
        source: Fig. 13

  - name: mongillo-kernels
    title: Six kernels, ranked by error and by each predictor
    description: >-
      At LOOCV's minima for the three smooth kernels, shuffling the sites moves the error by up to
      1.5%, so those three are checked to 3%.
    kind: predictors
    sweep:
      kernel: [gaussian, multiquadric, inverse_multiquadric, matern_c0, matern_c2, matern_c4]
      shape: *shapes
    plot:
      - &kernels {name: mongillo-fig-14, x: shape, y: rms_error, series: kernel, mark: min,
                  caption: 'Which kernel is best depends on the shape. The smooth ones win, but in their noise.'}
      - {<<: *kernels, name: mongillo-fig-15, y: loocv,
         caption: Each kernel's LOOCV has a clear minimum before its noise begins.}
      - {<<: *kernels, name: mongillo-fig-16, y: gcv,
         caption: 'GCV behaves like LOOCV, and stops at somewhat larger shapes.'}
      - {<<: *kernels, name: mongillo-fig-17, y: mle,
         caption: For the smooth kernels MLE goes on falling into the unstable region.}
      - &ranks {name: mongillo-table-fig-14, type: table, table: selection, rows: kernel,
                where: {criterion: rms_error}, y: [shape, rms_error, rank, status],
                caption: 'The shape at each minimum, its error, and the rank of that minimum.'}
      - {<<: *ranks, name: mongillo-table-fig-15, where: {criterion: loocv}}
      - {<<: *ranks, name: mongillo-table-fig-16, where: {criterion: gcv}}
      - {<<: *ranks, name: mongillo-table-fig-17, where: {criterion: mle}}
    expect:
      - {<<: &fig14 {table: selection, of: rms_error, source: Fig. 14},
         where: {criterion: rms_error, kernel: gaussian},
         between: [1e-9, 1e-6], printed: 1.065e-8}
      - {<<: *fig14, of: shape, where: {criterion: rms_error, kernel: gaussian},
         between: [0.1, 2], printed: 0.933}
      - {<<: *fig14, where: {criterion: rms_error, kernel: multiquadric},
         between: [1e-9, 1e-6], printed: 2.589e-7}
      - {<<: *fig14, of: shape, where: {criterion: rms_error, kernel: multiquadric},
         between: [0.1, 1], printed: 0.536}
      - {<<: *fig14, where: {criterion: rms_error, kernel: inverse_multiquadric},
         between: [1e-9, 1e-6], printed: 1.214e-7}
      - {<<: *fig14, of: shape, where: {criterion: rms_error, kernel: inverse_multiquadric},
         between: [0.1, 1], printed: 0.536}
      - {<<: [*fig14, &digits {rtol: 0.01}], where: {criterion: rms_error, kernel: matern_c0}, equals: 3.485e-3}
      - {<<: [*fig14, *digits], of: shape, where: {criterion: rms_error, kernel: matern_c0}, equals: 0.109}
      - {<<: [*fig14, *digits], where: {criterion: rms_error, kernel: matern_c2}, equals: 5.151e-4}
      - {<<: [*fig14, *digits], of: shape, where: {criterion: rms_error, kernel: matern_c2}, equals: 0.812}
      - {<<: *fig14, where: {criterion: rms_error, kernel: matern_c4},
         between: [2e-5, 5.2e-5], printed: 4.890e-5}
      - {<<: *fig14, of: shape, where: {criterion: rms_error, kernel: matern_c4},
         between: [0.01, 0.1], printed: 0.0474}
      - {<<: [&fig15 {table: selection, of: rms_error, source: Fig. 15}, *digits],
         where: {criterion: loocv, kernel: gaussian}, equals: 3.926e-6, rtol: 0.03}
      - {<<: [*fig15, *digits], of: shape, where: {criterion: loocv, kernel: gaussian}, equals: 2.30}
      - {<<: [*fig15, *digits], where: {criterion: loocv, kernel: multiquadric}, equals: 3.332e-6, rtol: 0.03}
      - {<<: [*fig15, *digits], of: shape, where: {criterion: loocv, kernel: multiquadric}, equals: 1.23}
      - {<<: [*fig15, *digits], where: {criterion: loocv, kernel: inverse_multiquadric}, equals: 1.682e-6, rtol: 0.03}
      - {<<: [*fig15, *digits], of: shape, where: {criterion: loocv, kernel: inverse_multiquadric}, equals: 1.07}
      - {<<: [*fig15, *digits], where: {criterion: loocv, kernel: matern_c0}, equals: 3.495e-3}
      - {<<: [*fig15, *digits], of: shape, where: {criterion: loocv, kernel: matern_c0}, equals: 0.0103}
      - {<<: [*fig15, *digits], where: {criterion: loocv, kernel: matern_c2}, equals: 5.594e-4}
      - {<<: *fig15, of: shape, where: {criterion: loocv, kernel: matern_c2},
         between: [0.01, 0.03], printed: 0.0103}
      - {<<: [*fig15, *digits], where: {criterion: loocv, kernel: matern_c4}, equals: 5.270e-5}
      - {<<: [*fig15, *digits], of: shape, where: {criterion: loocv, kernel: matern_c4}, equals: 0.189}
      - {<<: [&fig16 {table: selection, of: rms_error, source: Fig. 16}, *digits],
         where: {criterion: gcv, kernel: gaussian}, equals: 3.970e-5}
      - {<<: [*fig16, *digits], of: shape, where: {criterion: gcv, kernel: gaussian}, equals: 2.83}
      - {<<: [*fig16, *digits], where: {criterion: gcv, kernel: multiquadric}, equals: 1.193e-5}
      - {<<: [*fig16, *digits], of: shape, where: {criterion: gcv, kernel: multiquadric}, equals: 1.52}
      - {<<: [*fig16, *digits], where: {criterion: gcv, kernel: inverse_multiquadric}, equals: 8.687e-6}
      - {<<: [*fig16, *digits], of: shape, where: {criterion: gcv, kernel: inverse_multiquadric}, equals: 1.32}
      - {<<: [*fig16, *digits], where: {criterion: gcv, kernel: matern_c0}, equals: 3.495e-3}
      - {<<: [*fig16, *digits], of: shape, where: {criterion: gcv, kernel: matern_c0}, equals: 0.0103}
      - {<<: [*fig16, *digits], where: {criterion: gcv, kernel: matern_c2}, equals: 5.594e-4}
      - {<<: *fig16, of: shape, where: {criterion: gcv, kernel: matern_c2},
         between: [0.01, 0.03], printed: 0.0103}
      - {<<: [*fig16, *digits], where: {criterion: gcv, kernel: matern_c4}, equals: 5.270e-5}
      - {<<: [*fig16, *digits], of: shape, where: {criterion: gcv, kernel: matern_c4}, equals: 0.189}
      - {<<: &fig17 {table: selection, of: rms_error, source: Fig. 17},
         where: {criterion: mle, kernel: gaussian},
         between: [1e-9, 1e-2], printed: 4.964e-8}
      - {<<: *fig17, of: shape, where: {criterion: mle, kernel: gaussian},
         between: [0.1, 2], printed: 0.758}
      - {<<: *fig17, where: {criterion: mle, kernel: multiquadric},
         between: [1e-9, 1e-2], printed: 4.339e-6}
      - {<<: *fig17, of: shape, where: {criterion: mle, kernel: multiquadric},
         between: [0.1, 1], printed: 0.500}
      - {<<: *fig17, where: {criterion: mle, kernel: inverse_multiquadric},
         between: [1e-9, 1e-2], printed: 5.283e-7}
      - {<<: *fig17, of: shape, where: {criterion: mle, kernel: inverse_multiquadric},
         between: [0.1, 1], printed: 0.435}
      - {<<: [*fig17, *digits], where: {criterion: mle, kernel: matern_c0}, equals: 3.494e-3}
      - {<<: [*fig17, *digits], of: shape, where: {criterion: mle, kernel: matern_c0}, equals: 0.0156}
      - {<<: [*fig17, *digits], where: {criterion: mle, kernel: matern_c2}, equals: 5.543e-4}
      - {<<: [*fig17, *digits], of: shape, where: {criterion: mle, kernel: matern_c2}, equals: 0.0625}
      - {<<: [*fig17, *digits], where: {criterion: mle, kernel: matern_c4}, equals: 5.238e-5}
      - {<<: [*fig17, *digits], of: shape, where: {criterion: mle, kernel: matern_c4}, equals: 0.177}
      - &rank {claim: Every criterion ranks the C4 Matérn kernel fourth, table: selection, of: rank,
               where: {kernel: matern_c4}, equals: 4, source: Figs. 14 to 17}
      - {<<: *rank, claim: Every criterion ranks the C2 Matérn kernel fifth,
         where: {kernel: matern_c2}, equals: 5}
      - {<<: *rank, claim: Every criterion ranks the C0 Matérn kernel last,
         where: {kernel: matern_c0}, equals: 6}
      - {<<: *rank, claim: The Gaussian reaches the least error and MLE ranks it first,
         where: {kernel: gaussian, criterion: [rms_error, mle]}, equals: 1}
      - {<<: *rank, claim: LOOCV and GCV rank the inverse multiquadric first,
         where: {kernel: inverse_multiquadric, criterion: [loocv, gcv]}, equals: 1}
      - {<<: *rank, claim: LOOCV ranks the multiquadric second, source: Fig. 15,
         where: {kernel: multiquadric, criterion: loocv}, equals: 2}
      - {<<: *rank, claim: GCV wrongly ranks the Gaussian second, source: Fig. 16,
         where: {kernel: gaussian, criterion: gcv}, equals: 2}
      - {<<: *rank, claim: MLE ranks the multiquadric above the inverse multiquadric, source: Fig. 17,
         where: {kernel: multiquadric, criterion: mle}, equals: 2, ours: 3,
         known_difference: Both minima lie in rounding noise. Why the order differs is not known.}
      - &stable {table: pairs, of: share_correct, where: {criterion: loocv, region: stable},
                 equals: 0.934, rtol: 0.01, source: Section 3.1, ours: 0.958,
                 known_difference: 'The reason is not known. It is not where the stable region ends: no limit on
                   the condition from 1e8 to 1e16 gives the printed worst ratio of GCV.'}
      - {<<: *stable, where: {criterion: gcv, region: stable}, equals: 0.93, ours: 0.944}
      - {<<: *stable, where: {criterion: mle, region: stable}, equals: 0.929, ours: 0.959}
      - {<<: *stable, of: worst_ratio, equals: 1.57, ours: [2.3, 2.8]}
      - {<<: *stable, of: worst_ratio, where: {criterion: gcv, region: stable}, equals: 1.61,
         ours: [8.5, 10.5]}
      - {<<: *stable, of: worst_ratio, where: {criterion: mle, region: stable}, equals: 1.6,
         ours: [1.85, 2.3]}
      - &overall {<<: *stable, where: {criterion: loocv, region: all}, equals: 0.634, ours: [0.74, 0.79],
                  known_difference: The reason is not known. Rounding moves our shares by under 1%.}
      - {<<: *overall, where: {criterion: gcv, region: all}, equals: 0.633, ours: [0.73, 0.78]}
      - {<<: *overall, where: {criterion: mle, region: all}, equals: 0.637, ours: [0.84, 0.89]}
