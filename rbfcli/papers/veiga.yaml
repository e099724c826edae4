# M. Han Veiga and F. Nassajian Mojarrad, "Learning a Robust Shape Parameter for RBF Approximation".
#
# "network" is the one shipped with rbf, trained as the paper describes; the authors' weights and
# random stencils are not used. The condition is that of the plain kernel matrix, as in their text.
# The Chebyshev zeros are stretched so that the outer two fall on 0 and 1.
defaults:
  kernel: inverse_multiquadric
  solver: direct
  domain: [0, 1]

experiments:
  - name: veiga-rules
    title: The condition rule beside the others, on 10 random nodes in [0, b]
    kind: field
    function: cos(2*pi*x/b) + x^2 + x
    domain: [0, b]
    nodes: [{points: [0, b]}, {type: random, n: 8}]
    evaluate: {type: grid, n: 300}
    sweep: {parameters.b: [0.01, 0.1, 1]}
    variants:
      Hardy: {shape: hardy}
      Franke: {shape: franke}
      modified Franke: {shape: modified_franke}
      Rippa: {shape: rippa}
      condition rule: {shape: condition}
    metrics: [log10_cond_frobenius, rms_error]
    plot:
      name: veiga-fig-1
      x: x1
      xlabel: $x$
      series: variant
      panel: parameters.b
      wrap: 3
      panels:
        - {y: value, reference: exact, nodes: true}
        - {y: abs(value - exact), ylabel: absolute error, yscale: log, ylim: [1e-8, 3]}
    expect:
      - {of: log10_cond_frobenius, where: {variant: condition rule}, between: [11, 11.5], source: Section 3}

  - name: veiga-derivative
    title: The condition and its derivative, on 20 random sets of 10 nodes
    description: The paper plots the exponential of the derivative; its size on a log axis shows more.
    solver: auto
    nodes: {type: random, n: 10}
    trials: 20
    sweep: {dimension: [1, 2], shape: {log: [0.05, 100], n: 30}}
    metrics: [cond_derivative, log10_cond_frobenius]
    quick: {trials: 4, sweep.shape.n: 12}
    plot:
      name: veiga-fig-2
      x: shape
      series: dimension
      band: range
      panels:
        - {y: -cond_derivative, yscale: log, ylabel: '$-d\kappa_F/d\varepsilon$'}
        - {y: log10_cond_frobenius, yscale: linear}
    expect:
      - {claim: The condition falls as ε grows, of: cond_derivative, below: 0, source: Conjecture 1,
         unpublished: The nodes are not published.}

  - name: veiga-training
    title: Training the network
    description: >-
      A fifth of the stencils validate. The features are inverse distances, as in the paper, so a
      few stencils with two very close nodes rule the loss and make it jump from epoch to epoch.
    kind: training
    solver: null
    domain: null
    quick: {training: {samples: 0.1, epochs: 60}, expect: []}
    plot: {name: veiga-fig-3, x: epoch, y: [training_loss, validation_loss], yscale: log, xscale: log,
           ylabel: mean squared error of $\varepsilon$}
    expect:
      - {claim: Stencils in the data set, table: network, of: samples, equals: 18300, source: Section 4.1}
      - {claim: The validation loss falls, of: validation_loss, take: min, source: Fig. 3,
         below: {of: validation_loss, where: {epoch: 1}}, times: 0.1,
         unpublished: &weights The authors' network is trained on other random stencils.}
      - {claim: The network puts fresh stencils in the band, table: network, of: fresh_in_band,
         above: 0.5, source: Eq. 22,
         known_difference: 'A squared error in ε is ruled by the smallest stencils, and the band is only
           about 6% of ε wide in 1-D. The authors'' own weights reach 0 to 27%.'}

  - name: veiga-1d
    title: Interpolation on blocks of 10 nodes
    description: &flat >-
      On fine meshes our network's shapes pass a condition of 1e16, where a solve in double
      precision is noise. These are the exact results for those shapes.
    solver: auto
    stencil: &blocks {size: 10, layout: blocks}
    degree: 0
    oversampling: 10
    sweep: &line
      problem:
        variants:
          f₁: &f1 {function: exp(sin(pi*x))}
          f₂: {function: 1/(1 + 16*x^2)}
          f₃: &f3 {function: x > 0.5}
      mesh: &meshes
        variants:
          equidistant: {nodes: {type: grid, n: 10}}
          non-equidistant:
            nodes: {type: chebyshev_zeros, n: 10, domain: [0.5 - 0.5/cos(pi/20), 0.5 + 0.5/cos(pi/20)]}
      nodes.refine: &levels [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
    variants: &rules
      <<: &unsupervised
        Hardy: {shape: hardy}
        Franke: {shape: franke}
        modified Franke: {shape: modified_franke}
        network: {shape: learned}
      Rippa: {shape: rippa}
    metrics: [node_count, rms_error, shape_seconds]
    quick: {sweep.nodes.refine: [0, 1, 2, 3], expect: []}
    plot:
      - &errors {name: veiga-fig-4, x: node_count, y: rms_error, series: variant, panel: mesh,
                 where: {problem: f₁}, xscale: log}
      - {<<: *errors, name: veiga-fig-5, where: {problem: f₂}}
      - {<<: *errors, name: veiga-fig-6, where: {problem: f₃}}
      - {name: veiga-table-3, type: table, rows: node_count, series: variant, y: shape_seconds,
         where: {problem: f₁, mesh: equidistant}}
    expect:
      - {claim: The finest mesh, of: node_count, take: max, equals: 4609, source: Table 3}
      - &beats {claim: For f₁ the network beats the geometric rules on every mesh, of: rms_error,
                where: {problem: f₁, variant: network}, source: Fig. 4, unpublished: *weights,
                below: {of: rms_error, where: {problem: f₁, variant: modified Franke}}}
      - {<<: *beats, claim: So it does for f₂, where: {problem: f₂, variant: network}, source: Fig. 5,
         below: {of: rms_error, where: {problem: f₂, variant: modified Franke}}}
      - {<<: *beats, claim: For the step all rules converge alike, where: {problem: f₃, variant: network},
         source: Fig. 6, below: null, equals: {of: rms_error, where: {problem: f₃, variant: Hardy}}, factor: 3}
      - &cost {claim: Rippa's rule costs more than the network, of: shape_seconds, take: sum,
               where: {variant: Rippa}, source: Table 3,
               above: {of: shape_seconds, take: sum, where: {variant: network}},
               unpublished: &machine Seconds depend on the code and the machine., known_difference: *machine}
      - &table3 {of: shape_seconds, equals: 7.1e-3, factor: 10, source: Table 3, unpublished: *machine,
                 where: &table3_at {variant: Hardy, node_count: 4609, problem: f₁, mesh: equidistant},
                 known_difference: &compiled Ours is compiled and works on all stencils at once.}
      - {<<: *table3, where: {<<: *table3_at, variant: Franke}, equals: 6.2e-4}
      - {<<: *table3, where: {<<: *table3_at, variant: modified Franke}, equals: 5.0e-4}
      - {<<: *table3, where: {<<: *table3_at, variant: Rippa}, equals: 4.8}
      - {<<: *table3, where: {<<: *table3_at, variant: network}, equals: 0.29}

  - name: veiga-step
    title: Interpolants of the step function
    description: *flat
    solver: auto
    kind: field
    <<: *f3
    stencil: *blocks
    degree: 0
    nodes: {type: grid, n: 10}
    evaluate: {type: grid, n: 600}
    sweep: {nodes.refine: [1, 2]}
    variants: *rules
    metrics: [node_count]
    plot: {name: veiga-fig-7, x: x1, y: value, series: variant, panel: node_count, reference: exact,
           nodes: true, xlabel: $x$}

  - name: veiga-heat-1d
    title: The heat equation in one dimension
    description: >-
      Errors are averaged over all nodes and time steps, as in the authors' code. The weights are
      exact: in double precision, our network's shapes make the finer meshes blow up.
    solver: auto
    kind: pde
    stencil: 10
    degree: 0
    equation: {type: heat, boundary: 0, dt: 0.001, until: 1, average: true}
    sweep:
      problem:
        variants:
          u₁:
            equation.initial: x - x^2
            equation.exact: sum(8/((2*k - 1)*pi)^3*sin((2*k - 1)*pi*x)*exp(-((2*k - 1)*pi)^2*t), k, 1, 30)
          u₂: {equation.exact: 6*sin(pi*x)*exp(-pi^2*t)}
      mesh: *meshes
      nodes.refine: [0, 1, 2, 3, 4]
    variants: *unsupervised
    metrics: [node_count, rms_error]
    quick: {equation.dt: 0.01, sweep.nodes.refine: [0, 1, 2], expect: []}
    plot:
      - {<<: *errors, name: veiga-fig-8, where: {problem: u₁}}
      - {<<: *errors, name: veiga-fig-9, where: {problem: u₂}}
    expect:
      - {<<: *beats, claim: On every mesh the network beats the best of the other rules,
         where: {variant: network}, below: {of: rms_error, where: {variant: modified Franke}},
         source: Figs. 8 and 9}
      - {claim: Hardy's rule does not converge, of: rms_error, above: 0.1, source: Fig. 9,
         where: {problem: u₂, variant: Hardy, mesh: equidistant}}

  - name: veiga-2d
    title: Interpolation in two dimensions
    description: f₄ is the paper's form of Franke's function, and f₅ has the signs of its Table 6.
    dimension: 2
    stencil: {size: 10, layout: nodes}
    degree: 0
    oversampling: 4
    nodes: {type: grid}
    sweep:
      problem:
        variants:
          f₄:
            function: 0.75*exp(-((9*x-2)^2 + (9*y-2)^2)/4) + 0.75*exp(-(9*x+1)^2/49 - (9*y+1)^2/10)
              + 0.5*exp(-((9*x-7)^2 + (9*y-3)^2)/4) - 0.2*exp(-(9*x-4)^2 - (9*y-7)^2)
          α = 0.1:
            function: &f5 (1 + exp(-1/a) - exp(-x/a) - exp((x-1)/a))*(1 + exp(-1/a) - exp(-y/a) - exp((y-1)/a))
            parameters.a: 0.1
          α = 1: {function: *f5, parameters.a: 1}
      nodes.n: &grids [20, 40, 60, 80, 100, 120]
    variants: *rules
    metrics: [node_count, rms_error, shape_seconds]
    quick: &coarse {sweep.nodes.n: [20, 40, 60], expect: []}
    plot:
      - {<<: *errors, name: veiga-fig-10, where: {problem: f₄}, panel: []}
      - {<<: *errors, name: veiga-fig-11, where: {problem: [α = 0.1, α = 1]}, panel: problem}
      - {name: veiga-table-4, type: table, rows: nodes.n, series: variant, y: shape_seconds,
         where: {problem: f₄}}
    expect:
      - {<<: *beats, claim: The network beats the geometric rules on every grid, source: Figs. 10 and 11,
         where: {variant: network}, below: {of: rms_error, where: {variant: modified Franke}}}
      - {claim: Hardy's and Franke's errors are essentially identical, of: rms_error, source: Fig. 11,
         where: {variant: Hardy, problem: [α = 0.1, α = 1]}, factor: 2,
         equals: {of: rms_error, where: {variant: Franke, problem: [α = 0.1, α = 1]}}}
      - {claim: Rippa's error stops falling, of: rms_error, take: min, source: Fig. 10,
         where: {variant: Rippa, problem: f₄, nodes.n: {min: 60}},
         above: {of: rms_error, where: {variant: Rippa, problem: f₄, nodes.n: 40}}, times: 0.5,
         known_difference: 'Ours goes on falling, in steps. Which shapes are skipped as ill-conditioned is
           not published; we skip those above 1e12.'}
      - {<<: *cost, source: Table 4}
      - &table4 {of: shape_seconds, equals: 330, factor: 10, source: Table 4, unpublished: *machine,
                 where: &table4_at {variant: Hardy, nodes.n: 120, problem: f₄}, known_difference: *compiled}
      - {<<: *table4, where: {<<: *table4_at, variant: Franke}, equals: 71}
      - {<<: *table4, where: {<<: *table4_at, variant: modified Franke}, equals: 70}
      - {<<: *table4, where: {<<: *table4_at, variant: Rippa}, equals: 6300}
      - {<<: *table4, where: {<<: *table4_at, variant: network}, equals: 230}

  - name: veiga-poisson
    title: Poisson's equation
    kind: pde
    dimension: 2
    stencil: 10
    degree: 0
    nodes: {type: grid}
    equation: &poisson {type: poisson, source: -4*pi^2*sin(2*pi*x*y)*(x^2 + y^2), exact: sin(2*pi*x*y)}
    sweep: {nodes.n: *grids}
    variants: {<<: *unsupervised, condition rule: {shape: condition}}
    metrics: [node_count, rms_error]
    quick: *coarse
    plot: {<<: *errors, name: veiga-fig-12, where: {}, panel: []}
    expect:
      - &best {claim: The network is more accurate than every other rule, of: rms_error, take: max,
               where: {variant: network}, source: Fig. 12, unpublished: *weights,
               below: {of: rms_error, take: min, where: {variant: [Hardy, Franke, modified Franke]}}}
      - {claim: With a capped condition the error stagnates near 8e-4, of: rms_error, source: Fig. 12,
         where: {variant: condition rule, nodes.n: {min: 40}}, equals: 8e-4, factor: 2}
      - {claim: Hardy's error does not fall, of: rms_error, where: {variant: Hardy}, above: 0.1,
         source: Fig. 12}

  - name: veiga-heat-2d
    title: The heat equation in two dimensions
    description: >-
      Errors are averaged over all nodes and time steps. A grid has four candidates for the tenth
      node. We always take the same one, so the error of a peaked kernel is a drift that grows.
    kind: pde
    dimension: 2
    stencil: 10
    degree: 0
    nodes: {type: grid}
    equation: {type: heat, diffusivity: 0.01, exact: sin(pi*x)*sin(pi*y)*exp(-0.02*pi^2*t), boundary: 0,
               dt: 0.005, until: 0.5, average: true}
    sweep: {nodes.n: *grids}
    variants: *unsupervised
    metrics: [node_count, rms_error]
    quick: *coarse
    plot: {<<: *errors, name: veiga-fig-13, where: {}, panel: []}
    expect:
      - {<<: *best, source: Fig. 13}
      - {claim: The network's error falls as nodes are added, of: rms_error, source: Fig. 13,
         where: {variant: network, nodes.n: 60}, unpublished: *weights,
         below: {of: rms_error, where: {variant: network, nodes.n: 20}}}

  - name: veiga-fallback
    title: The fallback at three thresholds
    kind: fallback
    stencil: *blocks
    degree: 0
    oversampling: 10
    shape: learned
    sweep:
      problem: {variants: {f₁: *f1, f₃: *f3}}
      mesh: *meshes
      shape.threshold: [12, 16, .inf]
      nodes.refine: *levels
    metrics: [node_count, rms_error, fallback_rate]
    quick: {sweep.nodes.refine: [0, 2, 4, 6]}
    plot:
      - &fallback
        name: veiga-fig-14
        where: {mesh: equidistant}
        wrap: 3
        panels:
          - {x: node_count, y: rms_error, series: shape.threshold, panel: problem, xscale: log,
             yscale: log}
          - {type: histogram, table: distances, x: mean_distance, series: set, xscale: log,
             where: {shape.threshold: 12, problem: f₁}, title: stencils corrected at θ = 12}
      - {<<: *fallback, name: veiga-fig-15, where: {mesh: non-equidistant}}
    expect:
      - {claim: No final condition exceeds θ = 12, table: stencils, of: final_log10_cond, below: 12,
         where: {shape.threshold: 12}, source: Algorithm 1}
      - &active {claim: At θ = 12 the fallback acts after the third mesh, of: fallback_rate, above: 0,
                 where: {shape.threshold: 12, mesh: equidistant, node_count: {min: 38}},
                 source: Section 5.3, unpublished: *weights}
      - {<<: *active, claim: At θ = 16 it never does, where: {shape.threshold: 16}, above: null, equals: 0,
         known_difference: 'Our network predicts flatter shapes, and we measure conditions above 1e16
           in more digits.'}

  - name: veiga-polyharmonic
    title: Beyond the paper, polyharmonic stencils go on converging where a capped condition stalls
    kind: pde
    dimension: 2
    nodes: {type: grid}
    equation: *poisson
    sweep: {nodes.n: *grids}
    variants:
      condition rule, 10 nodes: {stencil: 10, degree: 0, shape: condition}
      r³, degree 4, 37 nodes: {kernel: cubic, degree: 4, stencil: 37}
      r⁵, degree 6, 69 nodes: {kernel: quintic, degree: 6, stencil: 69}
    metrics: [node_count, rms_error, max_error, order]
    quick: *coarse
    plot:
      - {<<: *errors, name: veiga-polyharmonic, where: {}, panel: []}
      - {name: veiga-polyharmonic-orders, type: table, rows: nodes.n, series: variant, y: [rms_error, order]}
    expect:
      - {claim: Both fall below 1e-6 on the 120² grid, of: max_error, below: 1e-6,
         where: {nodes.n: 120, variant: &polyharmonic ['r³, degree 4, 37 nodes', 'r⁵, degree 6, 69 nodes']}}
      - {claim: Their order is at least 3, of: order, above: 3,
         where: {variant: *polyharmonic, nodes.n: {min: 40}}}
