# M. Mongillo, "Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods".
#
# The paper does not list its sites. Ours are the first 8, 80 or 120 random points of seed 0, so
# the smaller sets are part of the larger. Printed errors are compared within a factor of 10.
defaults:
  function: x*sin(x)^2*exp(-y^2)
  domain: [[1, 2], [1, 2]]
  nodes: {type: random, n: 120}
  evaluate: {type: grid, n: n}
  kernel: gaussian
  solver: direct
  metrics: [rms_error]

experiments:
  - name: mongillo-sites
    title: The test function and 8 sites
    kind: field
    nodes.n: 8
    evaluate.n: 30
    shape: 1
    metrics: []
    plot:
      name: mongillo-fig-1
      x: x1
      y: x2
      zlabel: $f$
      view: [25, 50]
      panels:
        - {type: surface, z: exact, title: '$f = x_1 \sin^2(x_1)\, e^{-x_2^2}$'}
        - {type: scatter, table: nodes, z: value, title: 8 data sites, xlim: [1, 2], ylim: [1, 2]}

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
           zlim: [0, 1], zlabel: '$e^{-(\varepsilon r)^2}$'}

  - name: mongillo-interpolants
    title: Three interpolants of 8 sites
    kind: field
    nodes.n: 8
    sweep:
      shape: [3, 1, 0.4]
      evaluate.n: [8, 29]  # the paper's error points, and a finer grid to draw
    plot: {name: mongillo-fig-3, type: surface, x: x1, y: x2, z: value, reference: exact,
           panel: [shape, rms_error], where: {evaluate.n: 29}, view: [25, 50],
           zlabel: interpolant}
    expect:
      - {of: rms_error, take: max, where: {shape: 3, evaluate.n: 8}, equals: 6.29e-2, factor: 10,
         source: Fig. 3, unpublished: &sites The sites are not published.}
      - {of: rms_error, take: max, where: {shape: 1, evaluate.n: 8}, equals: 1.14e-2, factor: 10,
         source: Fig. 3, unpublished: *sites}
      - {of: rms_error, take: max, where: {shape: 0.4, evaluate.n: 8}, equals: 7.60e-3, factor: 10,
         source: Fig. 3, unpublished: *sites}
      - {claim: The flattest of the three is the most accurate, of: shape, at_min: rms_error,
         equals: 0.4, source: Section 2, unpublished: *sites}

  - name: mongillo-8-sites
    title: Error and predictors of the Gaussian on 8 sites
    kind: predictors
    nodes.n: 8
    sweep: {shape: &shapes {log: [0.01, 100], n: 161}}
    quick: &quick {sweep.shape.n: 41, expect: []}
    plot:
      - {name: mongillo-fig-4, x: shape, y: rms_error, mark: min, where: {shape: {max: 10}}}
      - &overlay {name: mongillo-fig-6, x: shape, y: rms_error, overlay: [loocv, gcv, mle],
                  mark: min}
      - &minima {name: mongillo-table-fig-6, type: table, table: selection, rows: criterion,
                 y: [shape, rms_error, status]}
    expect:
      - {claim: The least error is at a small shape above zero, of: shape, at_min: rms_error,
         equals: 0.574, factor: 3, source: Figs. 4 and 6, unpublished: *sites}
      - &chosen {table: selection, of: rms_error, where: {criterion: rms_error}, equals: 9.402e-3,
                 factor: 10, source: Fig. 6, unpublished: *sites}
      - {<<: *chosen, where: {criterion: loocv}, equals: 1.243e-2}
      - {<<: *chosen, where: {criterion: gcv}, equals: 1.242e-2}
      - {<<: *chosen, where: {criterion: mle}, equals: 1.391e-2}
      - {<<: *chosen, of: shape, where: {criterion: loocv}, equals: 1.36e-2,
         known_difference: On our sites LOOCV has its minimum beside that of the error.}
      - {<<: *chosen, of: shape, where: {criterion: gcv}, equals: 2.06e-2,
         known_difference: &noise This minimum lies in rounding noise and moves with the machine.}
      - {<<: *chosen, of: shape, where: {criterion: mle}, equals: 9.33e-1}

  - name: mongillo-120-sites
    title: Error of the Gaussian on 120 sites, and where Cholesky succeeds
    sweep: {shape: *shapes}
    metrics: [rms_error, positive_definite]
    quick: *quick
    plot:
      - {name: mongillo-fig-5, x: shape, y: rms_error}
      - &cholesky {name: mongillo-fig-10, x: shape, y: rms_error, series: positive_definite}
    expect:
      - &edge {claim: Cholesky succeeds down to this shape, of: shape, take: min,
               where: {positive_definite: true}, equals: 2.14, factor: 1.5, source: Fig. 10,
               unpublished: *sites}
      - &single {claim: Cholesky fails below one shape and succeeds above it, of: shape, take: max,
                 where: {positive_definite: false}, source: Section 2.4,
                 below: {of: shape, take: min, where: {positive_definite: true}}}
      - {claim: The problem is unstable for shapes below 3, of: status,
         where: {shape: {max: 3}}, equals: ill_conditioned, source: Fig. 5, unpublished: *sites}

  - name: mongillo-inverse-multiquadric
    title: Error and predictors of the inverse multiquadric on 120 sites
    kind: predictors
    kernel: inverse_multiquadric
    sweep: {shape: *shapes}
    quick: *quick
    plot:
      - {<<: *overlay, name: mongillo-fig-7}
      - {<<: *minima, name: mongillo-table-fig-7}
    expect:
      - &fig7 {<<: *chosen, equals: 2.887e-7, source: Fig. 7}
      - {<<: *fig7, where: {criterion: loocv}, equals: 6.473e-6,
         known_difference: *noise}
      - {<<: *fig7, where: {criterion: gcv}, equals: 6.473e-6,
         known_difference: *noise}
      - {<<: *fig7, where: {criterion: mle}, equals: 3.958e-7,
         known_difference: *noise}
      - {<<: *fig7, of: shape, equals: 0.379}
      - {<<: *fig7, of: shape, where: {criterion: [loocv, gcv]}, equals: 1.23,
         known_difference: *noise}
      - {<<: *fig7, of: shape, where: {criterion: mle}, equals: 0.406,
         known_difference: *noise}

  - name: mongillo-exact-predictors
    title: Beyond the paper, Fig. 7 without rounding noise
    description: >-
      With `solver: auto` the error and the three criteria are those of exact arithmetic, so each
      has a smooth curve and a true minimum where the direct solve gives noise.
    kind: predictors
    kernel: inverse_multiquadric
    evaluate.n: 40
    sweep:
      solver: [direct, auto]
      shape: {log: [0.01, 100], n: 61}
    quick: {sweep.shape.n: 13, evaluate.n: 12}
    plot: {<<: *overlay, name: mongillo-fig-7-exact, panel: solver, ylim: [1e-11, 1]}
    expect:
      - {claim: No row of auto is spoiled by rounding, of: status, where: {solver: auto}, equals: ok}
      - claim: Without noise, each criterion's choice beats the best that the direct solve reaches
        table: selection
        of: rms_error
        where: {solver: auto}
        below: {of: rms_error, take: min, where: {solver: direct}}

  - name: mongillo-matern
    title: Error and predictors of the C2 Matérn kernel on 120 sites
    kind: predictors
    kernel: matern_c2
    sweep: {shape: {log: [0.001, 100], n: 161}}
    quick: *quick
    plot:
      - {<<: *overlay, name: mongillo-fig-8}
      - {<<: *minima, name: mongillo-table-fig-8}
    expect:
      - &fig8 {<<: *chosen, equals: 5.151e-4, source: Fig. 8}
      - {<<: *fig8, where: {criterion: loocv}, equals: 5.598e-4}
      - {<<: *fig8, where: {criterion: gcv}, equals: 5.599e-4}
      - {<<: *fig8, where: {criterion: mle}, equals: 5.543e-4}
      - {<<: *fig8, of: shape, equals: 0.812,
         known_difference: &level On our sites the error is level for all shapes below 0.1.}
      - {<<: *fig8, of: shape, where: {criterion: loocv}, equals: 5.92e-3,
         known_difference: *noise}
      - {<<: *fig8, of: shape, where: {criterion: gcv}, equals: 4.49e-3,
         known_difference: *noise}
      - {<<: *fig8, of: shape, where: {criterion: mle}, equals: 6.25e-2}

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
      y: log10_cond_bound - log10(cond)
      ylabel: '$\log_{10}$(bound / condition)'
      yscale: linear
      panels:
        - {x: shape, where: {variant: n = 10}, title: $n = 10$}
        - {x: nodes.n, where: {variant: ε = 10}, title: $\varepsilon = 10$}
    expect:
      - {claim: The bound holds, of: log10_cond_bound - log10(cond), above: 0, source: Section 2.3}
      - {claim: The bound is loosest at the smallest shape, of: shape, where: {variant: n = 10},
         at_min: log10(cond) - log10_cond_bound, equals: 0.5, source: Fig. 9}
      - {claim: The bound is loosest at the most nodes, of: nodes.n, where: {variant: ε = 10},
         at_min: log10(cond) - log10_cond_bound, equals: 200, source: Fig. 9}

  - name: mongillo-cholesky-1d
    title: Where Cholesky succeeds, in one dimension
    function: runge
    domain: [-0.5, 0.5]
    nodes.n: 80
    sweep: {shape: {log: [1, 1000], n: 161}}
    metrics: [rms_error, positive_definite]
    quick: *quick
    plot: {<<: *cholesky, name: mongillo-fig-11}
    expect:
      - {<<: *edge, equals: 20, source: Fig. 11,
         known_difference: 'Our closest sites are 1e-4 apart; in one dimension such clusters set the edge.'}
      - *single
      - {claim: The error goes on falling where Cholesky fails, of: rms_error, take: min,
         where: {positive_definite: false}, source: Fig. 11,
         below: {of: rms_error, take: min, where: {positive_definite: true}}}

  - name: mongillo-cholesky-3d
    title: Where Cholesky succeeds, in three dimensions
    function: x/y*sin(x) + z
    domain: [[1, 2], [1, 2], [1, 2]]
    nodes.n: 80
    evaluate.n: n/4
    sweep: {shape: *shapes}
    metrics: [rms_error, positive_definite]
    quick: *quick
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
    quick: {sweep.nodes.n.n: 8, sweep.shape.n: 21}
    plot: {name: mongillo-fig-13, type: heatmap, x: shape, y: nodes.n, z: rms_error,
           yscale: linear, zlim: [1e-7, 1]}

  - name: mongillo-kernels
    title: Six kernels, ranked by error and by each predictor
    kind: predictors
    sweep:
      kernel: [gaussian, multiquadric, inverse_multiquadric, matern_c0, matern_c2, matern_c4]
      shape: *shapes
    quick: *quick
    plot:
      - &kernels {name: mongillo-fig-14, x: shape, y: rms_error, series: kernel, mark: min}
      - {<<: *kernels, name: mongillo-fig-15, y: loocv}
      - {<<: *kernels, name: mongillo-fig-16, y: gcv}
      - {<<: *kernels, name: mongillo-fig-17, y: mle}
      - &ranks {name: mongillo-table-fig-14, type: table, table: selection, rows: kernel,
                where: {criterion: rms_error}, y: [shape, rms_error, rank, status]}
      - {<<: *ranks, name: mongillo-table-fig-15, where: {criterion: loocv}}
      - {<<: *ranks, name: mongillo-table-fig-16, where: {criterion: gcv}}
      - {<<: *ranks, name: mongillo-table-fig-17, where: {criterion: mle}}
    expect:
      - &fig14 {<<: *chosen, where: {criterion: rms_error, kernel: gaussian}, equals: 1.065e-8,
                source: Fig. 14}
      - {<<: *fig14, where: {criterion: rms_error, kernel: multiquadric}, equals: 2.589e-7}
      - {<<: *fig14, where: {criterion: rms_error, kernel: inverse_multiquadric}, equals: 1.214e-7}
      - {<<: *fig14, where: {criterion: rms_error, kernel: matern_c0}, equals: 3.485e-3}
      - {<<: *fig14, where: {criterion: rms_error, kernel: matern_c2}, equals: 5.151e-4}
      - {<<: *fig14, where: {criterion: rms_error, kernel: matern_c4}, equals: 4.890e-5}
      - {<<: *fig14, of: shape, where: {criterion: rms_error, kernel: gaussian}, equals: 0.933}
      - {<<: *fig14, of: shape, where: {criterion: rms_error, kernel: multiquadric}, equals: 0.536}
      - {<<: *fig14, of: shape, where: {criterion: rms_error, kernel: inverse_multiquadric}, equals: 0.536}
      - {<<: *fig14, of: shape, where: {criterion: rms_error, kernel: matern_c0}, equals: 0.109,
         known_difference: *level}
      - {<<: *fig14, of: shape, where: {criterion: rms_error, kernel: matern_c2}, equals: 0.812,
         known_difference: *level}
      - {<<: *fig14, of: shape, where: {criterion: rms_error, kernel: matern_c4}, equals: 0.0474,
         known_difference: *noise}
      - {<<: &fig15 {<<: *chosen, source: Fig. 15},
         where: {criterion: loocv, kernel: gaussian}, equals: 3.926e-6, known_difference: *noise}
      - {<<: *fig15, where: {criterion: loocv, kernel: multiquadric}, equals: 3.332e-6,
         known_difference: *noise}
      - {<<: *fig15, where: {criterion: loocv, kernel: inverse_multiquadric}, equals: 1.682e-6,
         known_difference: *noise}
      - {<<: *fig15, where: {criterion: loocv, kernel: matern_c0}, equals: 3.495e-3}
      - {<<: *fig15, where: {criterion: loocv, kernel: matern_c2}, equals: 5.594e-4}
      - {<<: *fig15, where: {criterion: loocv, kernel: matern_c4}, equals: 5.270e-5}
      - {<<: *fig15, of: shape, where: {criterion: loocv, kernel: gaussian}, equals: 2.30,
         known_difference: *noise}
      - {<<: *fig15, of: shape, where: {criterion: loocv, kernel: multiquadric}, equals: 1.23,
         known_difference: *noise}
      - {<<: *fig15, of: shape, where: {criterion: loocv, kernel: inverse_multiquadric}, equals: 1.07,
         known_difference: *noise}
      - {<<: *fig15, of: shape, where: {criterion: loocv, kernel: matern_c0}, equals: 0.0103}
      - {<<: *fig15, of: shape, where: {criterion: loocv, kernel: matern_c2}, equals: 0.0103}
      - {<<: *fig15, of: shape, where: {criterion: loocv, kernel: matern_c4}, equals: 0.189,
         known_difference: *noise}
      - {<<: &fig16 {<<: *chosen, source: Fig. 16},
         where: {criterion: gcv, kernel: gaussian}, equals: 3.970e-5, known_difference: *noise}
      - {<<: *fig16, where: {criterion: gcv, kernel: multiquadric}, equals: 1.193e-5,
         known_difference: *noise}
      - {<<: *fig16, where: {criterion: gcv, kernel: inverse_multiquadric}, equals: 8.687e-6,
         known_difference: *noise}
      - {<<: *fig16, where: {criterion: gcv, kernel: matern_c0}, equals: 3.495e-3}
      - {<<: *fig16, where: {criterion: gcv, kernel: matern_c2}, equals: 5.594e-4}
      - {<<: *fig16, where: {criterion: gcv, kernel: matern_c4}, equals: 5.270e-5}
      - {<<: *fig16, of: shape, where: {criterion: gcv, kernel: gaussian}, equals: 2.83,
         known_difference: *noise}
      - {<<: *fig16, of: shape, where: {criterion: gcv, kernel: multiquadric}, equals: 1.52,
         known_difference: *noise}
      - {<<: *fig16, of: shape, where: {criterion: gcv, kernel: inverse_multiquadric}, equals: 1.32,
         known_difference: *noise}
      - {<<: *fig16, of: shape, where: {criterion: gcv, kernel: matern_c0}, equals: 0.0103}
      - {<<: *fig16, of: shape, where: {criterion: gcv, kernel: matern_c2}, equals: 0.0103}
      - {<<: *fig16, of: shape, where: {criterion: gcv, kernel: matern_c4}, equals: 0.189,
         known_difference: *noise}
      - {<<: &fig17 {<<: *chosen, source: Fig. 17},
         where: {criterion: mle, kernel: gaussian}, equals: 4.964e-8, known_difference: *noise}
      - {<<: *fig17, where: {criterion: mle, kernel: multiquadric}, equals: 4.339e-6,
         known_difference: *noise}
      - {<<: *fig17, where: {criterion: mle, kernel: inverse_multiquadric}, equals: 5.283e-7,
         known_difference: *noise}
      - {<<: *fig17, where: {criterion: mle, kernel: matern_c0}, equals: 3.494e-3}
      - {<<: *fig17, where: {criterion: mle, kernel: matern_c2}, equals: 5.543e-4}
      - {<<: *fig17, where: {criterion: mle, kernel: matern_c4}, equals: 5.238e-5}
      - {<<: *fig17, of: shape, where: {criterion: mle, kernel: gaussian}, equals: 0.758,
         known_difference: *noise}
      - {<<: *fig17, of: shape, where: {criterion: mle, kernel: multiquadric}, equals: 0.500,
         known_difference: *noise}
      - {<<: *fig17, of: shape, where: {criterion: mle, kernel: inverse_multiquadric}, equals: 0.435,
         known_difference: *noise}
      - {<<: *fig17, of: shape, where: {criterion: mle, kernel: matern_c0}, equals: 0.0156}
      - {<<: *fig17, of: shape, where: {criterion: mle, kernel: matern_c2}, equals: 0.0625}
      - {<<: *fig17, of: shape, where: {criterion: mle, kernel: matern_c4}, equals: 0.177}
      - &rank {claim: Every criterion ranks the C4 Matérn kernel fourth, table: selection, of: rank,
               where: {kernel: matern_c4}, equals: 4, source: Figs. 14 to 17, unpublished: *sites}
      - {<<: *rank, claim: Every criterion ranks the C2 Matérn kernel fifth,
         where: {kernel: matern_c2}, equals: 5}
      - {<<: *rank, claim: Every criterion ranks the C0 Matérn kernel last,
         where: {kernel: matern_c0}, equals: 6}
      - {<<: *rank, claim: The Gaussian reaches the least error and MLE ranks it first,
         where: {kernel: gaussian, criterion: [rms_error, mle]}, equals: 1}
      - {<<: *rank, claim: LOOCV and GCV rank the inverse multiquadric first,
         where: {kernel: inverse_multiquadric, criterion: [loocv, gcv]}, equals: 1,
         known_difference: *noise}
      - &share {table: pairs, of: share_correct, where: {criterion: loocv, region: stable},
                equals: 0.934, atol: 0.1, source: Section 3.1, unpublished: *sites}
      - {<<: *share, where: {criterion: gcv, region: stable}, equals: 0.93}
      - {<<: *share, where: {criterion: mle, region: stable}, equals: 0.929}
      - &overall {<<: *share, where: {criterion: loocv, region: all}, equals: 0.634,
                  known_difference: Our criteria still follow the error where the matrix is singular.}
      - {<<: *overall, where: {criterion: gcv, region: all}, equals: 0.633}
      - {<<: *overall, where: {criterion: mle, region: all}, equals: 0.637}
      - &worst {<<: *share, of: worst_ratio, equals: 1.57, atol: 0, factor: 2}
      - {<<: *worst, where: {criterion: mle, region: stable}, equals: 1.6}
      - {<<: *worst, where: {criterion: gcv, region: stable}, equals: 1.61,
         known_difference: On our sites GCV orders pairs less well than the other two.}
