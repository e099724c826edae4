# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: veiga-closed-forms
paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
kernel: inverse_multiquadric
solver: direct
domain: [0, 1]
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
- {claim: 'On an even mesh, Hardy''s ε is 1/(0.815 h)', of: epsilon, equals: 24.5399, rtol: 1.0e-05}
- {claim: A solution that is linear in time and quadratic in space is exact, of: max_error, below: 1.0e-09}
