"""Systems of differential equations, by collocation or in conservative form.

`notation` reads the formulas into `forms`, and `posed` states the problem. For collocation,
`assembling` turns it into `rows` on each unknown's `cloud`, and `collocation` is the method. For
the conservative form these are `weak_form`, `weak_rows` and `galerkin`, whose cells
`singular_points` and `adaptivity` refine. Both kinds of rows are a `discrete` problem, which
`steady`, `evolution` and `eigenvalues` solve. `outcome` makes the solution, and `verification` and
`narrow_data` judge it.
"""
