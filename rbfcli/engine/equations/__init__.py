"""Scalar differential equations, discretised by RBF-FD or by global collocation.

`laws` reads the formulas, `assembly` turns them into rows, and `steady`, `time_steps` and
`eigenvalues` solve those.
"""
