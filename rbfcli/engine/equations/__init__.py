"""Scalar differential equations, by collocation or in conservative form.

`forms` reads the formulas. For collocation, `posed` states the problem, `assembling` turns it into
`rows`, and `collocation` is the method. For the conservative form these are `weak_form`,
`weak_rows` and `galerkin`, whose cells `singular_points` and `adaptivity` refine. Both kinds of
rows are solved by `steady`, `time_steps` and `eigenvalues`. `verification` and `narrow_data` judge.
"""
