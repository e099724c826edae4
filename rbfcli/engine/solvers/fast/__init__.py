"""The global interpolant of very many sites in one to three dimensions, by iteration.

`summation` multiplies by the kernel matrix in linear time, `preconditioner` nearly inverts it, and
`system` joins the two by conjugate gradients. Work is split into parts that do not depend on the
number of threads, so neither do the results.
"""
