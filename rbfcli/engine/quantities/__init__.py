"""Numbers that describe a solution: its integrals, fluxes, extremes and values at points.

`probe` evaluates a formula in the solution, and `extremes` searches it. `integration` sums it over
the cells that `covering_cells` makes and cuts, with the flux that `consistent_flux` recovers.
"""
