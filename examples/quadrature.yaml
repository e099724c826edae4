title: The quadrature rules that interpolants imply
function: exp(x)
domain: [0, 1]
nodes: {type: grid}
variants:
  linear: {kernel: linear}
  cubic, with slopes: {kernel: cubic, observe: [u, u_x]}
  flat Gaussian: {kernel: gaussian, shape: 1e-4}
sweep: {nodes.n: [3, 5, 9]}
metrics: [integral_error]
plot: {x: nodes.n, y: integral_error, series: variant, xscale: linear}
expect:
  - claim: the linear kernel gives the trapezoidal rule, with the error h²(e - 1)/12
    of: integral_error
    where: {variant: linear, nodes.n: 9}
    equals: 2.2373e-03  # (e - 1)/8^2/12
    rtol: 0.001
  - claim: slopes add the first correction of Euler and Maclaurin
    of: integral_error
    where: {variant: "cubic, with slopes", nodes.n: 9}
    equals: 5.8264e-07  # (e - 1)/8^4/720
    rtol: 0.001
  - claim: the flat limit on three nodes is Simpson's rule
    table: weights
    of: weight
    where: {variant: flat Gaussian, nodes.n: 3, x1: 0.5}
    equals: 0.6666667
    rtol: 1e-6
