# G. Fasshauer and M. McCourt, "Stable Evaluation of Gaussian RBF Interpolants".
#
# Errors are the paper's eq. 5.2. Where its text gives no N, M or α for a figure, we chose them.
defaults:
  kernel: gaussian
  domain: [-3, 3]
  nodes: {type: chebyshev}
  evaluate: {type: grid, n: 1000}
  metrics: [relative_error]

experiments:
  - name: fasshauer-1d
    title: RBF-QR, the direct solve and the polynomial limit in one dimension
    sweep:
      problem:
        variants:
          f₁: {function: sinh(x)/(1 + cosh(x))}
          f₂: {function: sin(x/2) - 2*cos(x) + 4*sin(pi*x), domain: [-4, 4]}
      nodes.n: [10, 20, 30]
    variants:
      RBF-QR:
        solver: qr
        sweep:
          problem.variants.f₁: {solver.alpha: 1}
          problem.variants.f₂: {solver.alpha: 0.65}
          shape: &flat {log: [0.01, 10^0.4], n: 49}
      direct: {solver: direct, sweep: {shape: &wide {log: [0.01, 10], n: 61}}}
      polynomial: {solver: polynomial}
    metrics: [relative_error, max_error]
    plot: {name: fasshauer-fig-5.1, x: shape, y: relative_error, series: [nodes.n, variant],
           panel: problem, ylim: [1e-18, 1e3]}
    expect:
      - claim: As ε → 0, RBF-QR tends to the polynomial interpolant
        of: max_error
        where: {variant: RBF-QR, shape: 0.01, problem: f₁}
        equals: {of: max_error, where: {variant: polynomial, problem: f₁}}
        rtol: 0.01
        source: Fig. 5.1
      - claim: At ε = 0.01 the direct solve is a million times worse
        of: max_error
        where: {variant: direct, shape: 0.01, nodes.n: 30}
        above: {of: max_error, where: {variant: RBF-QR, shape: 0.01, nodes.n: 30}}
        times: 1e6
        source: Fig. 5.1
      - claim: The Gaussian can beat the polynomial by orders of magnitude
        of: relative_error
        take: min
        where: {variant: RBF-QR, problem: f₂, nodes.n: 30}
        below: {of: relative_error, where: {variant: polynomial, problem: f₂, nodes.n: 30}}
        times: 0.01
        source: Section 5.1

  - name: fasshauer-2d
    title: RBF-QR and the direct solve on Chebyshev grids
    function: cos(x^2 + y^2)
    dimension: 2
    evaluate.n: 40
    sweep: {nodes.n: [15, 21, 27]}
    variants:
      RBF-QR: {solver: {method: qr, alpha: 1}, sweep: {shape: *flat}}
      direct: {solver: direct, sweep: {shape: *wide}}
    metrics: [relative_error, node_count]
    quick: {variants.RBF-QR.sweep.shape.n: 13, variants.direct.sweep.shape.n: 13}
    plot: {name: fasshauer-fig-5.2, x: shape, y: relative_error, series: [node_count, variant]}
    expect:
      - claim: RBF-QR resolves the interpolant as ε → 0, and the direct solve does not
        of: relative_error
        where: {variant: RBF-QR, shape: 0.01, nodes.n: 27}
        below: {of: relative_error, where: {variant: direct, shape: 0.01, nodes.n: 27}}
        times: 0.001
        source: Fig. 5.2

  - name: fasshauer-alpha
    title: The global scale α decides how stable RBF-QR is
    function: &f4 10*exp(-x^2) + x^2
    solver: qr
    sweep:
      solver.alpha: [0.3, 1, 3, auto]
      nodes.n: [25, 40, 55]
      shape: *flat
    quick: {sweep.shape.n: 13}
    plot: {name: fasshauer-fig-5.3, x: shape, y: relative_error, series: nodes.n,
           panel: solver.alpha, ylim: [1e-18, 1e2]}
    expect:
      - claim: With 55 nodes, a poor α costs many digits
        of: relative_error
        take: median
        where: {solver.alpha: 3, nodes.n: 55}
        above: {of: relative_error, take: median, where: {solver.alpha: 1, nodes.n: 55}}
        times: 100
        source: Fig. 5.3

  - name: fasshauer-eigenfunctions
    title: The first 8 eigenfunctions for ε = 1
    kind: field
    domain: [-4, 4]
    nodes.n: 8
    evaluate.n: 321
    shape: 1
    solver: qr
    metrics: []
    sweep:
      solver.alpha: [0.1, 1, 10]
      basis_function: [1, 2, 3, 4, 5, 6, 7, 8]
    plot:
      name: fasshauer-fig-5.4
      x: x1
      y: value
      series: basis_function
      xlabel: $x$
      ylabel: $\varphi_k(x)$
      panel: solver.alpha
    expect:
      - claim: For α = 10 the eigenfunctions have drastically different scales
        of: abs(value)
        take: max
        where: {solver.alpha: 10, basis_function: 8}
        above: {of: abs(value), take: max, where: {solver.alpha: 10, basis_function: 1}}
        times: 1000
        source: Section 5.3

  - name: fasshauer-good-alpha
    title: A good α for each ε, on 55 nodes
    function: *f4
    nodes.n: 55
    solver: qr
    sweep:
      shape: [0.01, 0.1, 0.5, 1, 2]
      solver.alpha: {log: [0.1, 10], n: 81}
    quick: {sweep.solver.alpha.n: 21}
    plot: {name: fasshauer-fig-5.5, x: solver.alpha, y: relative_error, series: shape, mark: min,
           ylim: [1e-18, 1e2]}
    expect:
      - claim: The best α hardly changes while ε is small
        of: solver.alpha
        at_min: relative_error
        where: {shape: 0.01}
        equals: {of: solver.alpha, at_min: relative_error, where: {shape: 0.1}}
        factor: 2
        source: Section 5.3
      - {claim: Some α gives an accurate interpolant, of: relative_error, take: min,
         where: {shape: 0.01}, below: 1e-13, source: Fig. 5.5}

  - name: fasshauer-cost
    title: Time and expansion length of RBF-QR at ε = 0.01
    description: >-
      Our times include a second solve that checks the first. On a tensor grid the interpolant is
      a product of one-dimensional ones, so scattered nodes are shown as well.
    function: cos(x)
    shape: 0.01
    evaluate: {type: halton, n: 20}
    sweep:
      solver: [direct, {method: qr, alpha: 1}]
    variants:
      1-D: {sweep: {nodes.n: [80, 160, 320, 640, 1280, 2560, 5120]}}
      2-D grid: {dimension: 2, sweep: {nodes.n: [5, 8, 11, 14, 17, 20, 23]}}
      2-D Halton:
        dimension: 2
        nodes.type: halton
        sweep: {nodes.n: [25, 64, 121, 196, 289, 400, 529]}
    metrics: [node_count, solver_used, seconds, terms]
    quick: {variants.1-D.sweep.nodes.n: [80, 160, 320, 640], expect: []}
    plot:
      - name: fasshauer-fig-6.1
        x: node_count
        xscale: log
        yscale: log
        panels:
          - {y: seconds, series: solver_used, where: {variant: 1-D}, title: (a) time in 1-D}
          - {y: seconds, series: [solver_used, variant], where: {variant: [2-D grid, 2-D Halton]},
             title: (b) time in 2-D}
          - {y: terms - node_count, where: {variant: 1-D, solver_used: qr}, yscale: linear,
             ylim: [0, 8], ylabel: $M - N$, title: (c) extra terms in 1-D}
          - {y: terms, series: variant, where: {variant: [2-D grid, 2-D Halton], solver_used: qr},
             title: (d) terms in 2-D}
      - {name: fasshauer-table-fig-6.1, type: table, rows: [variant, node_count], y: terms,
         where: {solver_used: qr}}
    expect:
      - {claim: M is N + 5 in one dimension, of: terms - node_count, equals: 5, source: Fig. 6.1c,
         where: {variant: 1-D, solver_used: qr, node_count: {min: 640}},
         known_difference: 'With α = 1, eq. 4.10 gives N + 4; the paper does not state its α.'}
      - &columns {of: terms, where: {variant: 2-D grid, solver_used: qr, node_count: 25},
                  equals: 435, source: Fig. 6.1d,
                  known_difference: The printed counts are far above what eq. 4.11 needs.}
      - {<<: *columns, where: {variant: 2-D grid, solver_used: qr, node_count: 64}, equals: 2346}
      - {<<: *columns, where: {variant: 2-D grid, solver_used: qr, node_count: 121}, equals: 7875}
      - {<<: *columns, where: {variant: 2-D grid, solver_used: qr, node_count: 196}, equals: 20100}
      - {<<: *columns, where: {variant: 2-D grid, solver_used: qr, node_count: 289}, equals: 43071}
      - {<<: *columns, where: {variant: 2-D grid, solver_used: qr, node_count: 400}, equals: 81810}
      - {<<: *columns, where: {variant: 2-D grid, solver_used: qr, node_count: 529}, equals: 142311}

  - name: fasshauer-terms
    title: Expansion lengths for 25 nodes in two dimensions
    function: cos(x)
    dimension: 2
    nodes: {type: halton, n: 25}
    evaluate.n: 5
    solver: {method: qr, alpha: 1}
    sweep: {shape: [0.1, 1]}
    metrics: [terms]
    plot: []
    expect:
      - {of: terms, where: {shape: 0.1}, equals: 120, source: Section 6}
      - {of: terms, where: {shape: 1}, equals: 1035, source: Section 6,
         known_difference: 'Eq. 4.11 asks for 38.3 more degrees; we round up to 39, the paper down.'}

  - name: fasshauer-regression
    title: Regression error against the number of terms
    function: &bumps cos(x) + exp(-(x - 1)^2) + exp(-(x + 1)^2)
    nodes.type: grid
    shape: 1
    solver: {method: qr_regression, alpha: 1}
    sweep:
      solver.terms: [0.1*n, 0.2*n, 0.3*n, 0.4*n, 0.5*n]
      nodes.n: {linear: [10, 500], n: 50}
    metrics: [relative_error, terms]
    plot:
      name: fasshauer-fig-6.2
      y: relative_error
      series: solver.terms
      xscale: linear
      panels: [{x: nodes.n}, {x: terms}]
    expect:
      - {claim: About 40 terms reach machine precision whatever N is, of: relative_error,
         where: {terms: {min: 40, max: 45}, solver.terms: [0.1*n, 0.2*n, 0.3*n]}, below: 1e-14,
         source: Fig. 6.2}
      - {claim: 25 terms do not, of: relative_error, where: {terms: {max: 25}}, above: 1e-12,
         source: Fig. 6.2}

  - name: fasshauer-contours
    title: Regression error over the number of terms and the shape
    function: *f4
    domain: [-5, 5]
    nodes: {type: grid, n: 200}
    solver: {method: qr_regression, alpha: 1}
    sweep:
      solver.terms: {linear: [6, 180], n: 30}
      shape: {linear: [0.05, 2], n: 40}
    quick: {sweep.solver.terms.n: 10, sweep.shape.n: 10, expect: []}
    plot: {name: fasshauer-fig-6.3, type: contour, x: solver.terms, y: shape, z: relative_error,
           mark: min, xscale: linear, yscale: linear}
    expect:
      - {of: log10(relative_error), where: {solver.terms: 66, shape: 0.7}, equals: -16.4, atol: 0.5,
         source: Section 6.2, unpublished: &nodes The node type is not stated; ours are even.}
      - {of: log10(relative_error), take: min, where: {solver.terms: 180}, equals: -15.1, atol: 0.5,
         source: Section 6.2, unpublished: *nodes,
         known_difference: 'At M = 180 the matrix is singular to rounding, so the solver decides.'}
      - {claim: The best shape is far from the flat limit, of: shape, at_min: relative_error,
         equals: 0.7, factor: 1.5, source: Section 6.2, unpublished: *nodes}
      - {claim: The best M is far below N, of: solver.terms, at_min: relative_error, equals: 66,
         factor: 1.5, source: Section 6.2, unpublished: *nodes}

  - name: fasshauer-regression-1d
    title: Regression, RBF-QR and the direct solve on 150 Chebyshev nodes
    nodes.n: 150
    sweep:
      problem:
        variants:
          cosine and two bumps: {function: *bumps}
          1/(1 + x²): {function: 1/(1 + x^2), domain: [-4, 4]}
      shape: *wide
    variants:
      regression, M = 90: {solver: {method: qr_regression, alpha: orthogonal, terms: 90}}
      RBF-QR: {solver: {method: qr, alpha: orthogonal}, sweep: {shape: *flat}}
      direct: {solver: direct}
      polynomial of degree 90: {solver: {method: polynomial, terms: 91}, shape: null}
    quick: {sweep.shape.n: 16, variants.RBF-QR.sweep.shape.n: 13}
    plot: {name: fasshauer-fig-7.1, x: shape, y: relative_error, series: variant, panel: problem,
           ylim: [1e-18, 1e2]}
    expect:
      - &beats {claim: Regression is more accurate than RBF-QR, of: relative_error, take: median,
                where: {variant: 'regression, M = 90', shape: {max: 1}, problem: 1/(1 + x²)},
                below: {of: relative_error, take: median,
                        where: {variant: RBF-QR, shape: {max: 1}, problem: 1/(1 + x²)}},
                source: Fig. 7.1}
      - {<<: *beats, claim: Regression is more accurate than the direct solve,
         below: {of: relative_error, take: median,
                 where: {variant: direct, shape: {max: 1}, problem: 1/(1 + x²)}}}
      - claim: On Runge's function the best Gaussian beats the polynomial by many orders
        of: relative_error
        take: min
        where: {variant: 'regression, M = 90', problem: 1/(1 + x²)}
        below: {of: relative_error, where: {variant: polynomial of degree 90, problem: 1/(1 + x²)}}
        times: 0.001
        source: Section 7.1
        known_difference: Our polynomial fit is stable, unlike polyfit, so the gap is smaller.

  - name: fasshauer-regression-2d
    title: Regression and the direct solve on even grids
    description: >-
      The second function is printed as 1/(x² + y²), which has a pole in the domain that no
      method could fit. We read it as 1/(1 + x² + y²).
    domain: [[-1, 1], [-1, 1]]
    nodes.type: grid
    evaluate.n: 40
    sweep:
      problem:
        variants:
          cos(x + y): {function: cos(x + y)}
          1/(1 + x² + y²): {function: 1/(1 + x^2 + y^2)}
      nodes.n: [9, 13, 17]
      shape: {log: [0.01, 10], n: 31}
    variants:
      regression:
        solver: {method: qr_regression, alpha: {orthogonal: 4}}
        sweep:
          problem.variants.cos(x + y): {solver.terms: 0.5*n}
          problem.variants.1/(1 + x² + y²): {solver.terms: 0.7*n}
      direct: {solver: direct}
    metrics: [relative_error, node_count]
    quick: {sweep.shape.n: 10}
    plot: {name: fasshauer-fig-7.2, x: shape, y: relative_error, series: [node_count, variant],
           panel: problem, ylim: [1e-17, 1e2]}
    expect:
      - {claim: For flat kernels regression beats the direct solve, of: relative_error,
                    where: {variant: regression, shape: 0.01}, source: Fig. 7.2,
                    below: {of: relative_error, where: {variant: direct, shape: 0.01}}}
      - {claim: For peaked kernels it is less accurate than the direct solve, of: relative_error,
         where: {variant: regression, shape: 10}, source: Section 7.2,
         above: {of: relative_error, where: {variant: direct, shape: 10}},
         known_difference: 'Our orthogonality rule lowers α as ε grows, and regression keeps up.'}

  - name: fasshauer-regression-5d
    title: Regression and the direct solve on Halton points in five dimensions
    domain: [-1, 1]
    dimension: 5
    nodes.type: halton
    evaluate: {type: halton, n: 4000 - n}
    sweep:
      problem:
        variants:
          polynomial of degree 5: {function: 1 + (x1 + x2 + x3)^2*(x4 - x5)^2*(x1 + x4)}
          cosine: {function: cos(0.2*(x1 + x2 + x3 + x4 + x5))}
      nodes.n: [200, 400, 800]
      shape: {log: [1e-8, 10], n: 37}
    variants:
      regression: {solver: {method: qr_regression, alpha: {orthogonal: 4}, terms: 0.7*n}}
      direct: {solver: direct}
    quick: {sweep.shape.n: 10, sweep.nodes.n: [200, 400], expect: []}
    plot: {name: fasshauer-fig-7.3, x: shape, y: relative_error, series: [nodes.n, variant],
           panel: problem}
    expect:
      - {claim: 'With more than 252 terms and a small ε, the polynomial is reproduced',
         of: relative_error, below: 1e-12, source: Fig. 7.3a,
         where: {variant: regression, problem: polynomial of degree 5, nodes.n: 400, shape: 1e-8}}
      - {claim: With fewer it is not, of: relative_error, above: 1e-4, source: Fig. 7.3a,
         where: {variant: regression, problem: polynomial of degree 5, nodes.n: 200, shape: 1e-8}}
      - claim: On the cosine, regression is more accurate than the direct solve
        of: relative_error
        take: min
        where: {variant: regression, problem: cosine}
        below: {of: relative_error, take: min, where: {variant: direct, problem: cosine}}
        source: Fig. 7.3b
