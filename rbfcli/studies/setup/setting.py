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
from rbfcli.studies.setup.method import make_solver, make_space, shape_spec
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
        space = make_space(case, samples, lifting.nodes)
        return cls(job, samples, lifting, solver, space, shape_spec(case))

    @property
    def case(self) -> Case:
        return self.job.case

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
        if not vouches(self.case):
            return None
        if not (spec.per_centre or spec.formula):
            return self.lifting.originals
        scales = sampler(self.samples, lambda finer, rows: given_shapes(spec, finer, axes)[rows])
        return replace(self.lifting.originals, scales=scales)

    @cached_property
    def problem(self) -> Problem:
        """The engine's problem. A case without values has zeros, for what needs none."""
        lifting, values = self.lifting, self.samples.values
        if values is None:
            values = self.case.arithmetic.exact(np.zeros(len(lifting.nodes)))
        return Problem(lifting.nodes, values, lifting.points, self.originals, lifting.scale)

    def require_values(self) -> Array:
        """Give the values at the nodes, or refuse a case that has none."""
        if self.samples.values is None:
            raise SettingError(
                (), "there are no values to interpolate", "Add `function` or `data`."
            )
        return self.samples.values

    def require_definite(self, key: str | KeyPath, what: str = "this") -> None:
        """Refuse what stands under this key, unless the system is symmetric and definite."""
        order = self.space.kernel.order
        if self.shape.varies or self.space.degree + 1 < order:
            remedy = (
                f"Give all centres one `shape`, and this `kernel` `degree: {order - 1}` or more."
            )
            raise SettingError(key, f"{what} needs a symmetric definite system", remedy)
