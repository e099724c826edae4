# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: mongillo-bound
paper: M. Mongillo, Choosing Basis Functions and Shape Parameters for Radial Basis Function Methods
domain: [0, 10]
nodes: {type: grid, n: 10}
evaluate: {type: grid, n: n}
kernel: gaussian
solver: direct
pseudoinverse: true
metrics: [cond, log10_cond_bound]
title: How far the bound on the condition lies above the condition
variants:
  n = 10:
    sweep:
      shape:
        log: [0.5, 20]
        n: 60
  ε = 10:
    shape: 10
    sweep:
      nodes.n:
        linear: [10, 200]
        n: 39
plot:
- name: mongillo-fig-9
  caption: The bound is too large by hundreds of digits for small ε and large n, where it would matter.
  y: log10_cond_bound - log10(cond)
  ylabel: $\log_{10}$(bound / condition)
  yscale: linear
  panels:
  - x: shape
    where: {variant: n = 10}
    title: $n = 10$
  - x: nodes.n
    where: {variant: ε = 10}
    title: $\varepsilon = 10$
expect:
- {claim: The bound holds, of: log10_cond_bound - log10(cond), above: 0, source: Section 2.3}
- claim: In one dimension it is the printed formula
  where: {variant: n = 10}
  source: Section 2.3
  of: abs(log10_cond_bound - log10(2*shape*10*(5/9)/sqrt(pi)) - 40.71/(5/9*shape)^2/log(10))
  below: 1.0e-09
- claim: The bound is loosest at the smallest shape
  of: shape
  where: {variant: n = 10}
  at_min: log10(cond) - log10_cond_bound
  below: 0.51
  source: Fig. 9
- claim: The bound is loosest at the most nodes
  of: nodes.n
  where: {variant: ε = 10}
  at_min: log10(cond) - log10_cond_bound
  above: 199
  source: Fig. 9
