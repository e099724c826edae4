"""Scalar differential equations, discretised by RBF-FD or by global collocation.

`forms` reads the formulas, `rows` turns them into rows, and `steady`, `time_steps` and
`eigenvalues` solve those.
"""
