title: The order that derivative data gains
function: exp(x)
domain: [0, 1]
nodes: {type: grid}
evaluate: {type: grid, n: 4001}
variants:
  cubic, values: {kernel: cubic}
  cubic, with slopes: {kernel: cubic, observe: [u, u_x]}
  quintic, values: {kernel: quintic}
  quintic, with two derivatives: {kernel: quintic, observe: [u, u_x, u_xx]}
sweep: {nodes.n: [3, 5, 9, 17]}
metrics: [max_error, spacing, order]
plot: {x: spacing, y: max_error, series: variant, slopes: [2, 4, 6]}
expect:
  - claim: natural splines converge with order 2 and 3
    of: order
    where: {variant: "cubic, values", nodes.n: 17}
    equals: 2
    atol: 0.1
  - {of: order, where: {variant: "quintic, values", nodes.n: 17}, equals: 3, atol: 0.1}
  - claim: Hermite's cubic has the error h⁴/384 times the fourth derivative
    of: max_error
    where: {variant: "cubic, with slopes", nodes.n: 17}
    equals: 1.0469e-07  # exp(31/32)/16^4/384
    rtol: 0.001
  - claim: Hermite's quintic has h⁶/46080 times the sixth
    of: max_error
    where: {variant: "quintic, with two derivatives", nodes.n: 9}
    equals: 2.1140e-10  # exp(15/16)/8^6/46080
    rtol: 0.001
