"""Continuous functions that are polynomials on each cell of a mesh, and integrals of them.

`lagrange` describes one cell, and `curving` bends cells onto curved surfaces. `element_space`
numbers the unknowns and evaluates, and `integrals` turns formulas into vectors and matrices.
"""
