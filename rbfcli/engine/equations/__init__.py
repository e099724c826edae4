"""Scalar differential equations, discretised by RBF-FD or by global collocation.

`forms` reads the formulas, and `posed` states the problem. `assembling` turns it into `rows`, which
`steady`, `time_steps` and `eigenvalues` solve. `collocation` is the method that joins these steps,
and `verification` checks its result.
"""
