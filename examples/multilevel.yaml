title: A kernel whose support shrinks with the spacing converges on levels, and not on one
function: franke
nodes: {type: grid}
evaluate: {type: grid, n: 100}
kernel: wendland_c2
shape: 0.2/h
sweep: {levels: [1, 8], nodes.n: [5, 9, 17, 33, 65]}
quick: {sweep: {nodes.n: [5, 9, 17, 33]}}
metrics: [rms_error, order, epsilon]
plot:
  - {x: nodes.n, y: rms_error, series: levels}
  - {name: orders, type: table, rows: nodes.n, series: levels, y: rms_error, orders: true}
expect:
  - {of: order, where: {levels: 1, nodes.n: 33}, below: 1}
  - {of: order, where: {levels: 8, nodes.n: 33}, above: 2}
