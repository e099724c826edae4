# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: chiu-eigenvalues
paper: S. N. Chiu, L. Ling and M. McCourt, On Variable and Random Shape Gaussian Interpolations
kernel: gaussian
domain: [-1, 1]
solver: direct
title: Eigenvalues in 128 digits and in double precision
kind: spectrum
nodes: {type: grid, n: 100}
sweep:
  precision: [128, double]
variants:
  ε = 1: {shape: 1}
  uniform on (0.5, 1.5):
    shape: {random: uniform, low: 0.5, high: 1.5}
  χ²(1):
    shape: {random: chi_squared, df: 1}
metrics: [eigenvector_cond]
plot:
- name: chiu-fig-4.2
  caption: Doubles lose all eigenvalues below 1e-16, which in 128 digits go on falling evenly. Random
    shapes make about half of them negative (at ±1) or complex, and keep more of them above that floor.
  type: scatter
  x: log10(sqrt(eigenvalue_real^2 + eigenvalue_imag^2))
  y: atan2(eigenvalue_imag, eigenvalue_real)/pi
  series: precision
  labels:
    double: double precision
    '128': 128 digits
  xscale: linear
  yscale: linear
  ylim: [-1.1, 1.1]
  xlabel: $\log_{10}|\lambda|$
  ylabel: $\arg(\lambda)/\pi$
  wrap: 2
  panels:
  - where: {variant: ε = 1}
    title: (a) $\varepsilon = 1$
  - where: {variant: ε = 1}
    xlim: [-17.5, 2.5]
    title: (b) the same, above $10^{-17}$
  - where: {variant: 'uniform on (0.5, 1.5)'}
    title: (c) $\varepsilon \sim U(0.5, 1.5)$
  - where: {variant: 'uniform on (0.5, 1.5)'}
    xlim: [-17.5, 2.5]
    title: (d) the same, above $10^{-17}$
  - where: {variant: χ²(1)}
    title: (e) $\varepsilon \sim \chi^2(1)$
  - where: {variant: χ²(1)}
    xlim: [-17.5, 2.5]
    title: (f) the same, above $10^{-17}$
expect:
- claim: Each eigenvalue's modulus is within a factor κ(V) of the singular value of the same rank
  of: abs(log10(sqrt(eigenvalue_real^2 + eigenvalue_imag^2)/singular_value)) - log10(eigenvector_cond)
  where:
    precision: 128
    singular_value: {min: 1.0e-100}
  below: 1.0e-09
  source: Theorem 4.4
