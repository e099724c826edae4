# "network" is the one shipped with rbf; veiga-training makes it. The authors' weights and random
# stencils are not used. The condition is that of the plain kernel matrix, as in their text.
# The Chebyshev zeros are stretched so that the outer two fall on 0 and 1.
defaults:
  paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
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
      Rippa: {shape: &rippa {rule: rippa, max_condition: 16, tail_entries: true}}  # as in their code
      condition rule: {shape: condition}
    metrics: [log10_cond_frobenius, rms_error]
    plot:
      name: veiga-fig-1
      caption: The condition rule is accurate on every length of interval. Hardy's and Franke's rules are too peaked, and so is the modified one.
      x: x1
      xlabel: $x$
      series: variant
      panel: parameters.b
      wrap: 3
      panels:
        - {y: value, reference: exact, nodes: true}
        - {y: abs(value - exact), ylabel: absolute error, yscale: log, ylim: [1e-8, 3]}
    expect:
      - {claim: The condition rule reaches its band, of: log10_cond_frobenius, where: {variant: condition rule},
         between: [11, 11.5], source: Section 3}
      - {claim: It is more accurate than Franke's rule on every interval, of: rms_error, take: max,
         per: parameters.b, where: {variant: condition rule}, source: Fig. 1,
         below: {of: rms_error, take: max, per: parameters.b, where: {variant: Franke}},
         unpublished: The nodes are not published.}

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
      caption: The derivative is negative throughout, so one shape gives each condition.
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
      The recipe is that of the paper and the authors' code, with one change: half of the stencils
      are Latin hypercube samples. Trained on uniform random stencils alone, our network gave even
      meshes a condition of up to 1e19, where the authors' stays below 1e16.
    kind: training
    solver: null
    domain: null
    training: {decay: 0.99, validation: 0.1, start: fan_in, sorting: distance, stratified: 0.5}
    quick: {training: {samples: 0.1, epochs: 60}}
    plot: {name: veiga-fig-3, x: 10*ceil(epoch/10), y: [training_loss, validation_loss], yscale: log,
           xscale: linear, xlabel: epoch, ylabel: mean squared error of $\varepsilon$,
           caption: 'Both losses fall and level off. Each point is the median of ten epochs, because a few
             stencils with two very close nodes make the loss jump.'}
    expect:
      - {claim: The validation loss falls, of: validation_loss, take: min, source: Fig. 3,
         below: {of: validation_loss, where: {epoch: 1}},
         unpublished: &weights The authors' network is trained on other random stencils.}
      - {claim: The share of fresh stencils in the band is one that the authors' weights reach,
         table: network, of: fresh_in_band, between: [0.01, 0.28], quick: false}

  - name: veiga-1d
    title: Interpolation on blocks of 10 nodes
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
      Rippa: {shape: *rippa}
    metrics: [node_count, rms_error, shape_seconds]
    quick: {sweep.nodes.refine: [0, 1, 2, 3, 4]}
    plot:
      - &errors {name: veiga-fig-4, x: node_count, y: rms_error, series: variant, panel: mesh,
                 where: {problem: f₁}, xscale: log,
                 caption: 'For f₁ the network is far more accurate than the geometric rules. Rippa''s rule needs the values.'}
      - {<<: *errors, name: veiga-fig-5, where: {problem: f₂}, caption: The same holds for Runge's function.}
      - {<<: *errors, name: veiga-fig-6, where: {problem: f₃}, caption: 'For a step, all rules converge alike.'}
      - {name: veiga-table-3, type: table, rows: node_count, series: variant, y: shape_seconds,
         where: {problem: f₁, mesh: equidistant},
         caption: Seconds to choose the shapes. Ours are compiled and work on all stencils at once.}
    expect:
      - &mostly {claim: For f₁ the network beats the best geometric rule in most cases, source: Fig. 4,
                 of: log10(rms_error), take: mean, per: mesh, where: {problem: f₁, variant: network},
                 below: {of: log10(rms_error), take: mean, per: mesh, where: {problem: f₁, variant: modified Franke}},
                 unpublished: *weights}
      - {<<: *mostly, claim: So it does for f₂, where: {problem: f₂, variant: network}, source: Fig. 5,
         below: {of: log10(rms_error), take: mean, per: mesh, where: {problem: f₂, variant: modified Franke}}}
      - {<<: &beats {of: rms_error, unpublished: *weights}, claim: For the step all rules converge alike, where: {problem: f₃, variant: network},
         source: Fig. 6, equals: {of: rms_error, where: {problem: f₃, variant: Hardy}}, factor: 3}
      - &cost {claim: Rippa's rule costs more than the network, of: shape_seconds, take: median,
               where: {variant: Rippa, nodes.refine: {min: 7}}, source: Table 3, quick: false,
               above: {of: shape_seconds, take: median, where: {variant: network, nodes.refine: {min: 7}}},
               unpublished: &machine Ratios of times depend on the code and the machine.}
      - {<<: *cost, claim: The network costs more than Hardy's rule, where: {variant: network, nodes.refine: {min: 7}},
         above: {of: shape_seconds, take: median, where: {variant: Hardy, nodes.refine: {min: 7}}}}

  - name: veiga-step
    title: Interpolants of the step function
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
           nodes: true, xlabel: $x$, caption: 'All rules ring beside the step, and look much alike.'}
    expect:
      - {claim: 'The interpolants look alike: every rule''s mean error is within a factor of 2 of the network''s',
         of: abs(value - exact), take: mean, per: variant, source: Fig. 7, unpublished: *weights, factor: 2,
         equals: {of: abs(value - exact), take: mean, where: {variant: network}}}
      - {claim: None has scallops between the nodes where the step is level, of: abs(value - exact),
         where: {x1: {min: 0.7}}, below: 0.02, source: Fig. 7, unpublished: *weights}

  - name: veiga-heat-1d
    title: The heat equation in one dimension
    description: Errors are averaged over all nodes and time steps, as in the authors' code.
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
    quick: {equation.dt: 0.01, sweep.nodes.refine: [0, 1, 2]}
    plot:
      - {<<: *errors, name: veiga-fig-8, where: {problem: u₁},
         caption: Only the network's error falls. It levels off on the finer meshes.}
      - {<<: *errors, name: veiga-fig-9, where: {problem: u₂},
         caption: Only the network converges to the solution.}
    expect:
      - {<<: *beats, claim: From 37 nodes on the network beats the best of the other rules, quick: false,
         where: {variant: network, nodes.refine: {min: 2}}, source: Figs. 8 and 9,
         below: {of: rms_error, where: {variant: modified Franke, nodes.refine: {min: 2}}}}
      - {claim: Hardy's rule does not converge, of: rms_error, above: 0.1, source: Fig. 9,
         where: {problem: u₂, variant: Hardy, mesh: equidistant}}
      - {<<: *beats, claim: 'The network converges: its error falls more than tenfold', source: Fig. 9, quick: false,
         where: {problem: u₂, variant: network, nodes.refine: 4}, times: 0.1,
         below: {of: rms_error, where: {problem: u₂, variant: network, nodes.refine: 0}}}

  - name: veiga-2d
    title: Interpolation in two dimensions
    description: f₄ is the paper's form of Franke's function, and f₅ has the signs of its Table 6.
    dimension: 2
    stencil: {size: 10, layout: nodes, ties: mixed}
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
    quick: &coarse {sweep.nodes.n: [20, 40, 60]}
    plot:
      - {<<: *errors, name: veiga-fig-10, where: {problem: f₄}, panel: [],
         caption: The network is far more accurate than the geometric rules.}
      - {<<: *errors, name: veiga-fig-11, where: {problem: [α = 0.1, α = 1]}, panel: problem,
         caption: 'So it is for a boundary layer, steep or mild. Hardy''s and Franke''s rules nearly coincide.'}
      - {name: veiga-table-4, type: table, rows: nodes.n, series: variant, y: shape_seconds,
         where: {problem: f₄}, caption: Seconds to choose the shapes.}
    expect:
      - {<<: *beats, claim: The network beats the geometric rules on every grid, source: Figs. 10 and 11,
         where: {variant: network}, below: {of: rms_error, where: {variant: modified Franke}}}
      - {claim: Hardy's and Franke's errors are essentially identical, of: rms_error, source: Fig. 11,
         where: {variant: Hardy, problem: [α = 0.1, α = 1]}, factor: 2,
         equals: {of: rms_error, where: {variant: Franke, problem: [α = 0.1, α = 1]}}}
      - {claim: Rippa's error stops falling, of: rms_error, take: min, source: Fig. 10, quick: false,
         where: {variant: Rippa, problem: f₄, nodes.n: {min: 60}},
         above: {of: rms_error, where: {variant: Rippa, problem: f₄, nodes.n: 40}}, times: 0.5,
         ours: [2e-5, 5e-5],
         known_difference: 'It goes on falling slowly with the authors'' own form of the rule too. Why their figure
           differs is not known.'}
      - {<<: *cost, where: {variant: Rippa}, source: Table 4,
         above: {of: shape_seconds, take: median, where: {variant: network}}}
      - {<<: *cost, claim: The network costs more than Franke's rule, where: {variant: network}, source: Table 4,
         above: {of: shape_seconds, take: median, where: {variant: Franke}}}

  - name: veiga-poisson
    title: Poisson's equation
    kind: pde
    dimension: 2
    stencil: &ten {size: 10, ties: mixed}
    degree: 0
    nodes: {type: grid}
    equation: &poisson {type: poisson, source: -4*pi^2*sin(2*pi*x*y)*(x^2 + y^2), exact: sin(2*pi*x*y)}
    sweep: {nodes.n: *grids}
    variants: {<<: *unsupervised, condition rule: {shape: condition}}
    metrics: [node_count, rms_error]
    quick: *coarse
    plot: {<<: *errors, name: veiga-fig-12, where: {}, panel: [],
           caption: 'The geometric rules do not converge, and the network is far better. The condition rule, which the
             paper does not show, beats it on most grids.'}
    expect:
      - &best {claim: The network is more accurate than the three geometric rules, of: rms_error, take: max,
               where: {variant: network}, source: Fig. 12, unpublished: *weights,
               below: {of: rms_error, take: min, where: {variant: [Hardy, Franke, modified Franke]}}}
      - {claim: With a capped condition the error stagnates, of: rms_error, take: min, times: 0.5,
         where: {variant: condition rule}, above: {of: rms_error, where: {variant: condition rule, nodes.n: 40}}}
      - {claim: The geometric rules' errors do not fall, of: rms_error, take: min, per: variant, times: 0.5,
         where: {variant: &geometric [Hardy, Franke, modified Franke], nodes.n: {min: 40}}, source: Fig. 12,
         above: {of: rms_error, where: {variant: *geometric, nodes.n: 20}}}

  - name: veiga-heat-2d
    title: The heat equation in two dimensions
    description: >-
      Errors are averaged over all nodes and time steps. A grid has four candidates for the tenth
      node. If every stencil takes the same one, they all lean one way, and the error grows.
    kind: pde
    dimension: 2
    stencil: *ten
    degree: 0
    nodes: {type: grid}
    equation: {type: heat, diffusivity: 0.01, exact: sin(pi*x)*sin(pi*y)*exp(-0.02*pi^2*t), boundary: 0,
               dt: 0.005, until: 0.5, average: true}
    sweep: {nodes.n: *grids}
    variants: {<<: *unsupervised, 'Hardy, leaning stencils': {shape: hardy, stencil.ties: first}}
    metrics: [node_count, rms_error]
    quick: *coarse
    plot: {<<: *errors, name: veiga-fig-13, where: {}, panel: [],
           caption: The geometric rules' errors are constant. Only the network's falls.}
    expect:
      - {<<: *best, source: Fig. 13}
      - {claim: The network's error falls as nodes are added, of: rms_error, source: Fig. 13,
         where: {variant: network, nodes.n: 60}, unpublished: *weights,
         below: {of: rms_error, where: {variant: network, nodes.n: 20}}}
      - {claim: The geometric rules' errors are constant, of: rms_error, take: max, per: variant,
         where: {variant: *geometric}, source: Fig. 13, times: 2,
         below: {of: rms_error, take: min, per: variant, where: {variant: *geometric}}}
      - {claim: With leaning stencils Hardy's error grows instead, of: rms_error, times: 2,
         where: {variant: 'Hardy, leaning stencils', nodes.n: 60},
         above: {of: rms_error, where: {variant: 'Hardy, leaning stencils', nodes.n: 20}}}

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
        caption: >-
          At θ = 12 the fallback replaces the shapes of the finer meshes, which costs accuracy.
          At θ = 16 it never acts. The replaced stencils are smaller than most that were trained on.
        labels: {training: training stencils, corrected: replaced stencils}
        where: {mesh: equidistant}
        wrap: 3
        panels:
          - {x: node_count, y: rms_error, series: shape.threshold, panel: problem, xscale: log,
             yscale: log}
          - {type: histogram, table: distances, x: mean_distance, series: set, xscale: log,
             where: {shape.threshold: 12, problem: f₁}, title: stencils corrected at θ = 12}
      - {<<: *fallback, name: veiga-fig-15, where: {mesh: non-equidistant},
         caption: The same on the non-equidistant meshes.}
    expect:
      - {claim: No final condition exceeds θ = 12, table: stencils, of: final_log10_cond, below: 12,
         where: {shape.threshold: 12}, source: Algorithm 1}
      - &active {claim: At θ = 12 the fallback acts on the finer meshes, of: fallback_rate, above: 0,
                 where: {shape.threshold: 12, node_count: {min: 145}}, source: Section 5.3,
                 unpublished: *weights}
      - {<<: *active, claim: It starts right after the third mesh, of: node_count, take: min, per: mesh,
         where: {shape.threshold: 12, fallback_rate: {min: 1e-9}}, above: null, below: 74, ours: [73, 145],
         quick: false, known_difference: 'With the authors'' published weights the fallback also starts at 145 nodes.'}
      - {claim: On the coarsest mesh our network is far below its band, table: stencils,
         of: predicted_log10_cond, where: {nodes.refine: 0}, between: [4.5, 5.5]}
      - {<<: *active, claim: At θ = 16 it never does, where: {shape.threshold: 16}, above: null, below: 1e-9}
      - {<<: *active, claim: Keeping the condition low costs accuracy on the fine meshes, of: rms_error,
         where: &fine {shape.threshold: 12, problem: f₁, node_count: {min: 100}},
         above: {of: rms_error, where: {<<: *fine, shape.threshold: 16}}}

  - name: veiga-polyharmonic
    title: Beyond the paper, polyharmonic stencils go on converging where a capped condition stalls
    kind: pde
    dimension: 2
    nodes: {type: grid}
    equation: *poisson
    sweep: {nodes.n: *grids}
    variants:
      condition rule, 10 nodes: {stencil: *ten, degree: 0, shape: condition}
      r³, degree 4, 37 nodes: {kernel: cubic, degree: 4, stencil: 37}
      r⁵, degree 6, 69 nodes: {kernel: quintic, degree: 6, stencil: 69}
    metrics: [node_count, rms_error, max_error, order]
    quick: *coarse
    plot:
      - {<<: *errors, name: veiga-polyharmonic, where: {}, panel: [],
         caption: 'Polyharmonic kernels with a tail need no shape, and go on converging.'}
      - {name: veiga-polyharmonic-orders, type: table, rows: nodes.n, series: variant, y: [rms_error, order],
         caption: Their errors and observed orders.}
    expect:
      - {claim: Both fall below 1e-6 on the 120² grid, of: max_error, below: 1e-6, quick: false,
         where: {nodes.n: 120, variant: &polyharmonic ['r³, degree 4, 37 nodes', 'r⁵, degree 6, 69 nodes']}}
      - {claim: Their order is at least 3, of: order, above: 3,
         where: {variant: *polyharmonic, nodes.n: {min: 40}}}

  - name: veiga-closed-forms
    title: Hardy's rule and the time steps, where the answer is known
    kind: pde
    nodes: {type: grid, n: 21}
    stencil: 5
    degree: 2
    shape: hardy
    equation: {type: heat, source: 2*x^2 - 4*t, exact: 2*t*x^2, dt: 0.1, until: 1}
    metrics: [epsilon, max_error]
    plot: []
    expect:
      - {claim: 'On an even mesh, Hardy''s ε is 1/(0.815 h)', of: epsilon, equals: 24.5399, rtol: 1e-5}
      - {claim: A solution that is linear in time and quadratic in space is exact, of: max_error, below: 1e-9}
