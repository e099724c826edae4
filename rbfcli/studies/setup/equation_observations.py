"""What a steady linear equation observes: its source inside, and its conditions."""

from functools import cached_property

import numpy as np

from rbfcli.engine.equations.posed import Equation
from rbfcli.engine.equations.symmetric import observed_by
from rbfcli.engine.numbers.arithmetic import Array, is_finite
from rbfcli.errors import SettingError
from rbfcli.experiment.observation_spec import ObservationSpec
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.collocated_data import collocated
from rbfcli.studies.setup.equation_data import EquationData, advice
from rbfcli.studies.setup.observations import Observations, ObservedPart


class EquationObservations(Observations):
    """The rows of symmetric collocation, whose values are given like those of a file."""

    @cached_property
    def data(self) -> EquationData:
        assert self.samples.job.case.equation
        return EquationData(self.samples, self.samples.job.case.equation)

    @cached_property
    def edge(self) -> BoundaryParts:
        return BoundaryParts.of(self.samples, self.data.equation)

    @cached_property
    def equation(self) -> Equation:
        spec = self.data.equation
        self.data.require_complete()
        if self.data.forms[0].order > 2:
            cause = "`method: symmetric` takes an `operator` of up to second order"
            raise SettingError("equation", cause, "Use `collocation`.")
        self.edge.require_enough()
        if not all(
            form.is_linear for form in (*self.data.forms, *(c.form for c in self.edge.listed))
        ):
            cause = "`method: symmetric` needs a linear `operator` and linear `conditions`"
            raise SettingError("equation", cause, "Use `collocation`.")
        return collocated(self.data, self.edge, False, advice(spec, False))

    @cached_property
    def parts(self) -> list[ObservedPart]:
        found = [
            ObservedPart(ObservationSpec(operator="u"), *each)
            for each in observed_by(self.equation)
        ]
        factors = (term.coefficient for part in found for term in part.operator.terms)
        if not all(is_finite(np.atleast_1d(each)).all() for each in factors):
            cause = "a coefficient is not finite at some node"
            raise SettingError(
                "equation", cause, "Multiply it out, or keep the `nodes` from there."
            )
        return found

    @property
    def points(self) -> Array:
        return self.samples.nodes if self.data.points is None else self.data.points
