# Errors are the paper's eq. 5.2. Where its text gives no N, M or α for a figure, we took those of
# the authors' code if it has them, and otherwise chose them.
defaults:
  paper: G. Fasshauer and M. McCourt, Stable Evaluation of Gaussian RBF Interpolants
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
           panel: problem, ylim: [1e-18, 1e3],
           caption: 'As ε → 0 the direct solve fails, while RBF-QR settles on the error of the polynomial.'}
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
      - {claim: 'For f₁ on 10 nodes at ε = 0.1, RBF-QR has the error that mpmath finds', of: max_error,
         where: {variant: RBF-QR, problem: f₁, nodes.n: 10, shape: 0.1}, equals: 1.401e-4, rtol: 0.002}

  - name: fasshauer-2d
    title: RBF-QR and the direct solve on Chebyshev grids
    function: cos(x^2 + y^2)
    dimension: 2
    evaluate.n: 40
    sweep: {nodes.n: [11, 17, 23]}
    variants:
      RBF-QR: {solver: qr, sweep: {shape: *flat}}
      direct: {solver: direct, sweep: {shape: *wide}}
    metrics: [relative_error, node_count]
    quick: {variants.RBF-QR.sweep.shape.n: 13, variants.direct.sweep.shape.n: 13}
    plot: {name: fasshauer-fig-5.2, x: shape, y: relative_error, series: [node_count, variant],
           caption: RBF-QR resolves the interpolant all the way to the flat limit in two dimensions too.}
    expect:
      - claim: RBF-QR resolves the interpolant as ε → 0, and the direct solve does not
        of: relative_error
        where: {variant: RBF-QR, shape: 0.01, nodes.n: 23}
        below: {of: relative_error, where: {variant: direct, shape: 0.01, nodes.n: 23}}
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
           panel: solver.alpha, ylim: [1e-18, 1e2], labels: {auto: α chosen from the data},
           caption: 'With many nodes, a poor α makes RBF-QR itself unstable.'}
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
      caption: 'A small α gives functions that do not decay, and a large one functions of very different sizes.'
      x: x1
      y: value
      series: basis_function
      xlabel: $x$
      ylabel: $\varphi_k(x)$
      panel: solver.alpha
    expect:
      - {claim: 'For α = 1, the third is −√(β/2) at 0, with β = 5^¼', of: value, equals: -0.864682, rtol: 1e-5,
         where: {solver.alpha: 1, basis_function: 3, x1: {min: -1e-9, max: 1e-9}}}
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
           ylim: [1e-18, 1e2], caption: 'Each ε has a range of good α, which hardly moves while ε is small.'}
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
      The printed counts in two dimensions follow if eq. 4.11 starts from the degree N − 1, as in the
      authors' code. Started from the degree that the N leading terms reach, it needs far fewer, and
      RBF-QR stays affordable. Our times include a second solve that checks the first.
    function: cos(x)
    shape: 0.01
    evaluate: {type: halton, n: 20}
    metrics: [node_count, seconds]
    variants:
      direct solve, 1-D: {domain: [-4, 4], solver: direct, sweep: &line {nodes.n: [80, 160, 320, 640, 1280, 2560, 5120]}}
      RBF-QR, 1-D:
        domain: [-4, 4]
        solver: {<<: &paper {method: qr, alpha: 1, tolerance: 2^-52}, alpha: {orthogonal: 1}}
        metrics: &both [node_count, seconds, qr_terms]
        sweep: *line
      direct solve: &plane {dimension: 2, nodes.type: halton, solver: direct, sweep: {nodes.n: [25, 64, 121, 196, 289, 400, 529]}}
      RBF-QR: {<<: *plane, solver: *paper, metrics: *both}
      RBF-QR as in the paper:
        <<: *plane
        solver: &printed {<<: *paper, leading_degree: n - 1}
        metrics: *both
        sweep: {nodes.n: [25, 64, 121, 196, 289]}
      counted only: {<<: *plane, solver: *printed, metrics: [node_count, qr_terms], sweep: {nodes.n: [400, 529]}}
    quick:
      variants.direct solve, 1-D.sweep.nodes.n: [80, 160, 320, 640]
      variants.RBF-QR, 1-D.sweep.nodes.n: [80, 160, 320, 640]
      variants.RBF-QR as in the paper.sweep.nodes.n: [25, 64]
    plot:
      - name: fasshauer-fig-6.1
        caption: >-
          In one dimension RBF-QR costs a fixed multiple of the direct solve. In two, the paper's
          count of terms makes it hundreds of times dearer; counted from the true degree, it is not.
        x: node_count
        series: variant
        xscale: log
        yscale: log
        labels: {counted only: 'the same, counted but not run'}
        panels:
          - {y: seconds, where: {variant: ['direct solve, 1-D', 'RBF-QR, 1-D']}, title: (a) time in 1-D}
          - {y: seconds, where: {variant: [direct solve, RBF-QR, RBF-QR as in the paper]}, title: (b) time in 2-D}
          - {y: qr_terms - node_count, where: {variant: 'RBF-QR, 1-D'}, yscale: linear, ylim: [0, 8],
             ylabel: $M - N$, title: (c) extra terms in 1-D}
          - {y: qr_terms, where: {variant: [RBF-QR, RBF-QR as in the paper, counted only]}, title: (d) terms in 2-D}
      - {name: fasshauer-table-fig-6.1, type: table, rows: node_count, series: variant, y: qr_terms,
         caption: The number of terms M for each number of nodes.}
    expect:
      - &line_count {of: qr_terms, where: {variant: 'RBF-QR, 1-D', node_count: 640}, equals: 645, source: Fig. 6.1c}
      - {<<: *line_count, where: {variant: 'RBF-QR, 1-D', node_count: 1280}, equals: 1285, quick: false}
      - {<<: *line_count, where: {variant: 'RBF-QR, 1-D', node_count: 2560}, equals: 2565, quick: false}
      - {<<: *line_count, where: {variant: 'RBF-QR, 1-D', node_count: 5120}, equals: 5125, quick: false}
      - &count {of: qr_terms, where: {variant: &papers [RBF-QR as in the paper, counted only], node_count: 25},
                equals: 435, source: Fig. 6.1d}
      - {<<: *count, where: {variant: *papers, node_count: 64}, equals: 2346}
      - {<<: *count, where: {variant: *papers, node_count: 121}, equals: 7875, quick: false}
      - {<<: *count, where: {variant: *papers, node_count: 196}, equals: 20100, quick: false}
      - {<<: *count, where: {variant: *papers, node_count: 289}, equals: 43071, quick: false}
      - {<<: *count, where: {variant: *papers, node_count: 400}, equals: 81810}
      - {<<: *count, where: {variant: *papers, node_count: 529}, equals: 142311}
      - {claim: 'In 1-D, RBF-QR costs about half an order of magnitude more than the direct solve',
         of: seconds, take: sum, where: {variant: 'RBF-QR, 1-D'}, source: Fig. 6.1a, quick: false,
         over: {of: seconds, take: sum, where: {variant: 'direct solve, 1-D'}}, equals: 3.2, factor: 1.8,
         ours: [4, 30], known_difference: 'We solve twice, to check the result.'}
      - {claim: 'In 2-D it costs several orders of magnitude more', of: seconds, source: Fig. 6.1b, quick: false,
         where: {variant: RBF-QR as in the paper, node_count: 289},
         over: {of: seconds, where: {variant: direct solve, node_count: 289}}, above: 100}

  - name: fasshauer-terms
    title: Expansion lengths for 25 nodes in two dimensions
    function: cos(x)
    dimension: 2
    nodes: {type: halton, n: 25}
    evaluate.n: 5
    solver: *paper
    sweep: {shape: [0.1, 1]}
    metrics: [terms]
    plot: []
    expect:
      - {of: terms, where: {shape: 0.1}, equals: 120, source: Section 6}
      - {of: terms, where: {shape: 1}, equals: 1035, source: Section 6}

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
      caption: 'Against N the curves differ. Against M they coincide, and reach rounding level near M = 40.'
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
    variants:
      map: {sweep: {solver.terms: {linear: [20, 180], n: 33}, shape: {log: [0.1, 10], n: 41}}}
      printed optimum: {solver.terms: 66, shape: 0.7}
    quick: {variants.map.sweep.solver.terms.n: 9, variants.map.sweep.shape.n: 11}
    plot: {name: fasshauer-fig-6.3, type: contour, x: solver.terms, y: shape, z: relative_error,
           where: {variant: map}, zlim: [1e-16, 1], mark: min, xscale: linear, yscale: log,
           caption: 'The least errors lie in a valley far from the flat limit, and far below M = N.'}
    expect:
      - {of: log10(relative_error), where: {variant: printed optimum}, below: -15.5, printed: -16.4,
         source: Section 6.2}
      - {of: log10(relative_error), take: min, where: {solver.terms: 180}, below: -12, printed: -15.1,
         source: Section 6.2}
      - {claim: The best shape is far from the flat limit, of: shape, at_min: relative_error,
         between: [0.4, 1.5], printed: 0.7, source: Section 6.2}
      - {claim: The best M is far below N, of: solver.terms, at_min: relative_error, between: [40, 110],
         printed: 66, source: Section 6.2}

  - name: fasshauer-regression-1d
    title: Regression, RBF-QR and the direct solve on 150 Chebyshev nodes
    description: >-
      Regression gets worse at large ε, as the text says, with a fixed α. Our reading of the paper's
      rule for α lowers it as ε grows, and then regression keeps up for longer.
    nodes.n: 150
    sweep:
      problem:
        variants:
          cosine and two bumps: {function: *bumps}
          1/(1 + x²): {function: 1/(1 + x^2), domain: [-4, 4]}
      shape: *wide
    variants:
      regression, M = 90: {solver: {method: qr_regression, alpha: 1, terms: 90}}
      regression, α lowered as ε grows: {solver: {method: qr_regression, alpha: orthogonal, terms: 90}}
      RBF-QR: {solver: {method: qr, alpha: orthogonal}, sweep: {shape: *flat}}
      direct: {solver: direct}
      polynomial of degree 90: {solver: {method: polynomial, terms: 91, monomials: true}, shape: null}
    quick: {sweep.shape.n: 16, variants.RBF-QR.sweep.shape.n: 13}
    plot: {name: fasshauer-fig-7.1, x: shape, y: relative_error, series: variant, panel: problem,
           ylim: [1e-18, 1e2],
           caption: 'Regression is the most accurate for flat kernels, and falls behind the direct solve for peaked ones.'}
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
      - {claim: In the flat limit regression is considerably more accurate than the polynomial, of: relative_error,
         where: {variant: 'regression, M = 90', problem: 1/(1 + x²), shape: 0.01}, source: Section 7.1,
         below: {of: relative_error, where: {variant: polynomial of degree 90, problem: 1/(1 + x²)}}}
      - {claim: At large ε regression fails to reproduce the direct solve, of: relative_error,
         where: {variant: 'regression, M = 90', shape: 10}, source: Section 7.1, times: 10,
         above: {of: relative_error, where: {variant: direct, shape: 10}}}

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
      nodes.n: [11, 15, 19]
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
           panel: problem, ylim: [1e-17, 1e2],
           caption: 'Regression is stable for flat kernels. For peaked ones it parts from the true interpolant.'}
    expect:
      - {claim: For flat kernels regression beats the direct solve, of: relative_error,
                    where: {variant: regression, shape: 0.01}, source: Fig. 7.2,
                    below: {of: relative_error, where: {variant: direct, shape: 0.01}}}

  - name: fasshauer-drift
    title: Regression drifts from the true interpolant as ε grows
    kind: field
    function: cos(x + y)
    domain: [[-1, 1], [-1, 1]]
    nodes: {type: grid, n: 11}
    metrics: []
    sweep: {shape: [0.1, 10], evaluate.n: [8, 11]}  # between the nodes, and at them
    variants:
      regression: {solver: {method: qr_regression, alpha: {orthogonal: 4}, terms: 0.5*n}}
      interpolant: {solver: auto}
    plot: []
    expect:
      - {claim: For a flat kernel regression is the interpolant to 1e-6, of: value, atol: 1e-6,
         where: {variant: regression, shape: 0.1}, source: Section 7.2,
         equals: {of: value, where: {variant: interpolant, shape: 0.1}}}
      - {claim: For a peaked one it is far from it even at the nodes, of: abs(value - exact), take: max,
         where: {variant: regression, shape: 10, evaluate.n: 11}, above: 0.1, source: Section 7.2}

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
      nodes.n: [400, 900, 1600, 2500]
      shape: {log: [1e-8, 10], n: 19}
    variants:
      regression: {solver: {method: qr_regression, alpha: {orthogonal: 4}, terms: 0.5*n}}
      direct: {solver: direct}
    quick: {sweep.shape.n: 7, sweep.nodes.n: [400, 900]}
    plot: {name: fasshauer-fig-7.3, x: shape, y: relative_error, series: [nodes.n, variant],
           panel: problem,
           caption: 'With enough terms, regression reproduces the polynomial, and it beats the direct solve on the cosine.'}
    expect:
      - {claim: 'With more than 252 terms and a small ε, the polynomial is reproduced',
         of: relative_error, below: 1e-12, source: Fig. 7.3a,
         where: {variant: regression, problem: polynomial of degree 5, nodes.n: {min: 900}, shape: 1e-8}}
      - {claim: With fewer it is not, of: relative_error, above: 1e-4, source: Fig. 7.3a,
         where: {variant: regression, problem: polynomial of degree 5, nodes.n: 400, shape: 1e-8}}
      - claim: On the cosine, regression is more accurate than the direct solve
        of: relative_error
        take: min
        where: {variant: regression, problem: cosine}
        below: {of: relative_error, take: min, where: {variant: direct, problem: cosine}}
        source: Fig. 7.3b
