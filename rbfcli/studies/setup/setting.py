"""What every method's case consists of, before any shape is chosen or any system solved."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rbfcli.engine.findings import Cause, Findings, doubt
from rbfcli.engine.methods.scattered import Problem
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.solvers import Solver
from rbfcli.engine.spaces.basis import Space
from rbfcli.errors import KeyPath, SettingError
from rbfcli.experiment.case import Case
from rbfcli.experiment.shape_spec import ShapeSpec
from rbfcli.studies.setup.given_shapes import given_shapes
from rbfcli.studies.setup.method import make_observed_space, make_solver, make_space, shape_spec
from rbfcli.studies.setup.observations import Observations, observations_of
from rbfcli.studies.setup.resampling import sampler
from rbfcli.studies.setup.samples import Samples, vouches
from rbfcli.studies.setup.scale import Lifting, lifting_of
from rbfcli.studies.setup.shared_samples import get_samples
from rbfcli.studies.study import Job


@dataclass(frozen=True)
class Setting:
    """A job's samples, with the kernel, tail and solver that it names."""

    job: Job
    samples: Samples
    lifting: Lifting
    solver: Solver
    space: Space  # on the lifted nodes
    shape: ShapeSpec

    @classmethod
    def of(cls, job: Job) -> "Setting":
        case, samples = job.case, get_samples(job)
        solver, lifting = make_solver(case, samples.numbers), lifting_of(samples, case.scale)
        if case.functional_key:
            space = make_observed_space(case, observations_of(samples, case.constraint))
        else:
            space = make_space(case, samples, lifting.nodes)
        return cls(job, samples, lifting, solver, space, shape_spec(case))

    @property
    def case(self) -> Case:
        return self.job.case

    @property
    def observations(self) -> Observations | None:
        """What the case observes, unless that is values at its nodes."""
        case = self.case
        return observations_of(self.samples, case.constraint) if case.functional_key else None

    @property
    def values(self) -> Array | None:
        """What is observed at each centre, (n,) or (n, k), if the case has data."""
        return self.observations.values if self.observations else self.samples.values

    @property
    def findings(self) -> Findings:
        """The doubts that hold whatever is computed."""
        case = self.case
        if (case.arithmetic.digits or 0) <= 16 or not (
            case.function_plugin or case.method or case.metric_plugins
        ):
            return ()
        text = f"a plug-in works in doubles, and has 16 of these {case.precision} digits at most"
        return doubt(Cause.PLUGIN, text)

    @cached_property
    def originals(self) -> Originals | None:
        """What the solver samples again in more digits; None for a solver that does not."""
        spec, axes = self.shape, self.space.centres.shape[1]
        if not (vouches(self.case) or (self.observations and self.solver.facts.covers_samples)):
            return None
        if self.observations:
            return self.observations.originals
        if not (spec.per_centre or spec.formula):
            return self.lifting.originals
        scales = sampler(self.samples, lambda finer, rows: given_shapes(spec, finer, axes)[rows])
        return replace(self.lifting.originals, scales=scales)

    @cached_property
    def problem(self) -> Problem:
        """The engine's problem. A case without values has zeros, for what needs none."""
        lifting, values, centres = self.lifting, self.values, self.space.centres
        if values is None:
            values = self.case.arithmetic.exact(np.zeros(len(centres)))
        points = self.observations.points if self.observations else lifting.points
        return Problem(centres, values, points, self.originals, lifting.scale)

    def require_values(self) -> Array:
        """Give the values at the nodes, or refuse a case that has none."""
        if self.values is None:
            raise SettingError(
                (), "there are no values to interpolate", "Add `function` or `data`."
            )
        return self.values

    def require_definite(self, key: str | KeyPath, what: str = "this") -> None:
        """Refuse what stands under this key, unless the system is symmetric and definite."""
        least = self.space.least_degree
        if self.shape.varies or self.space.degree < least:
            remedy = f"Give all centres one `shape`, and this `kernel` `degree: {least}` or more."
            raise SettingError(key, f"{what} needs a symmetric definite system", remedy)
