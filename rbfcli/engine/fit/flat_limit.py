"""Choose an interpolating fit's shape by the very search that experiments use.

The search in `criterion` is coarse, and stays where doubles can hold the weights. This search is
finer, and goes on to flatter shapes in more digits.
"""

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import first_cause
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.scoring import Candidate, ScoredPatch, Validation, fit_and_validate
from rbfcli.engine.fit.surface import Surface, exact_interpolant
from rbfcli.engine.kernels import family_named
from rbfcli.engine.shapes import RULES
from rbfcli.engine.shapes.rules import RuleOptions, ShapeProblem
from rbfcli.engine.shapes.whole_set import choose_for_all
from rbfcli.engine.solvers import Solver
from rbfcli.engine.solvers.factors import MAX_COST, factor_with_enough_digits, factorise
from rbfcli.engine.solvers.partition import Partition

# With more sites, the search can afford too few digits to get as far as that one does in doubles.
MOST_SITES = 300


def refine_in_high_precision(
    winner: Candidate, readings: Readings
) -> tuple[Candidate, Surface] | None:
    """Give the winner at the shape of its criterion's rule, and its surface; None if no use."""
    sites, values = readings.sites, readings.values
    if (
        winner.choice.smoothing
        or family_named(winner.choice.kernel).scale_free
        or len(sites) > MOST_SITES
    ):
        return None
    task = ShapeProblem(winner.choice.space(sites), values, Solver())
    try:
        found = choose_for_all(RULES[winner.criterion], task, RuleOptions())[0]
    except EngineError:  # some sites are too close to interpolate at all
        return None
    choice = winner.choice._replace(epsilon=found.epsilon)
    factor = factor_with_enough_digits(factorise(choice.on(sites)), MAX_COST)
    everything = ScoredPatch(np.arange(len(sites)), np.ones(len(sites), bool), np.ones(len(sites)))
    validation = Validation.of(factor, values, everything)
    fitted = exact_interpolant(choice.on(sites), values)
    if fitted.findings or (first_cause(found.findings) and validation.rms > winner.validation.rms):
        return None
    if fitted.method == "direct":
        surface = fit_and_validate(
            choice, Readings(sites, values), Partition.of(sites, len(sites))
        )[0]
    else:
        surface = Surface.flat(choice, sites, values)
    return winner._replace(choice=choice, validation=validation), surface
