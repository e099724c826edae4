title: Greedy centres against Halton's, for a function with a narrow peak
function: franke_squared
nodes: {type: sobol, n: 4096}
kernel: matern_c4
shape: 5
variants:
  P-greedy: {centres: {greedy: p, n: 200}}
  f-greedy: {centres: {greedy: f, n: 200}}
  f/P-greedy: {centres: {greedy: f_over_p, n: 100}}
  least squares on Halton centres:
    centres: {type: halton}
    sweep: {centres.n: [5, 10, 25, 50, 100, 200]}
metrics: [centre_count, max_error]
plot: {x: centre_count, y: max_error, series: variant}
expect:
  - {of: max_error, where: {variant: f-greedy, centre_count: 200}, below: 1e-3}
