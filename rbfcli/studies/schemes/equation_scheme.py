"""A case with an `equation`, for its solution or for its operator's spectrum."""

from dataclasses import replace
from functools import cached_property

from rbfcli.engine.capabilities import Capability
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.assembling import assemble
from rbfcli.engine.equations.collocation import Collocation, SecondSolve
from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.linear_systems import takes_multigrid
from rbfcli.engine.equations.narrow_data import missed_findings
from rbfcli.engine.equations.outcome import OFFERED
from rbfcli.engine.equations.posed import Equation
from rbfcli.engine.equations.rows import Discretised, Rows
from rbfcli.engine.equations.sparse_solvers import direct_bytes
from rbfcli.engine.findings import Findings, note
from rbfcli.engine.formulas.jumps import has_jumps
from rbfcli.engine.formulas.unknowns import unknowns_in
from rbfcli.engine.numbers.arithmetic import is_finite, to_double
from rbfcli.engine.runtime.resources import granted_memory
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.spaces.operators import partial_operator
from rbfcli.errors import SettingError
from rbfcli.experiment.case import Case
from rbfcli.experiment.shape_spec import ShapeSpec
from rbfcli.studies.schemes.equation_stencils import stencils_of_unknowns
from rbfcli.studies.schemes.scheme import EVERY_STAGE, Cost, Needs, Prepared, needs_solution
from rbfcli.studies.schemes.second_solution import more_accurate
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.collocated_data import collocated, narrow_for_nodes, step_findings
from rbfcli.studies.setup.equation_data import EquationData, advice
from rbfcli.studies.setup.operator import default_kernel
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shape import Chosen
from rbfcli.studies.setup.shared_samples import collocation_keys
from rbfcli.studies.truth import Truth

_SECOND_SOLUTION = 4.5  # times the cost of the first: it has twice the nodes, in wider stencils


class EquationScheme:
    """RBF-FD, in which each unknown has the nodes and its own ghosts; or global collocation."""

    offers, where = EVERY_STAGE | OFFERED, "for an `equation`"

    def __init__(self, setting: Setting) -> None:
        case, samples = setting.case, setting.samples
        assert case.equation
        self._spec, self._edge = case.equation, BoundaryParts.of(samples, case.equation)
        self._data = EquationData(samples, case.equation)
        self._order = max(form.order for form in self._data.forms)
        if self._order > 2 and not case.given("kernel", "shape"):
            case = case.model_copy(update={"kernel": default_kernel(self._order)})
            setting = Setting.of(replace(setting.job, case=case))
        self.setting, self._parts = setting, stencils_of_unknowns(setting, self._edge, self._order)
        self._builder = self._parts[0].builder
        self.size = self._builder.size

    @cached_property
    def equation(self) -> Equation:
        """The equations on the nodes. A spectrum's have no values to start from."""
        case, forms = self.setting.case, self._data.forms
        can_adapt = all(form.whole_flux for form in forms) and any(form.flux for form in forms)
        remedy = advice(
            self._spec,
            can_adapt and forms[0].dimension <= 3 and not (collocation_keys(case) or case.surface),
        )
        return collocated(self._data, self._edge, case.kind != "spectrum", remedy)

    @cached_property
    def _unweighted(self) -> Discretised:
        clouds = [each.cloud for each in self._parts]
        return assemble(self.equation, clouds, lambda *_: [], self.setting.case.oversampling or 1)

    def check(self, needs: Needs) -> None:
        case, solves = self.setting.case, self.setting.case.kind != "spectrum"
        if solves:
            self._data.require_complete()
            self._edge.require_enough()
        else:
            self._data.require_linear()
        if case.stencil and case.stencil.layout not in (None, "nodes"):
            raise SettingError(
                "stencil.layout", "an `equation` has a stencil at each node", "Remove it."
            )
        if not self.setting.solver.facts.factorises:
            raise SettingError(
                "solver", "it gives no RBF-FD weights for an `equation`", "Use `auto` or `direct`."
            )
        try:
            partial_operator((0,) * self._order).require(self.setting.space.kernel)
        except EngineError as error:
            cause = f"{error.cause}, which the `equation` needs"
            raise SettingError("kernel", cause, error.remedy) from None
        self._builder.check(needs_solution(needs))
        rows = self._unweighted
        if not case.surface:
            self._refuse_axis(rows.blocks[0])
        for t in self._data.times[[0, -1]] if solves else ():
            rows.data(t)
            for block in rows.blocks:
                block.target(t)

    def _refuse_axis(self, rows: Rows) -> None:
        """Refuse a term such as u_x/x, if the equation is imposed at x = 0."""
        if (slope := rows.form.coefficients.get("u_0")) and not unknowns_in(slope):
            on_axis = to_double(rows.points[:, 0]) == 0
            if not is_finite(rows.sample(slope, 1.0)[on_axis]).all():
                cause = "the factor of u_x is not finite at x = 0"
                remedy = (
                    "If x is a radius, write `laplacian`, and add `symmetry: axial` or `spherical`."
                )
                raise SettingError(self._spec.key_of(0, "operator"), cause, remedy)

    def cost(self, needs: Needs) -> Cost:
        """Estimate the work. A check by a second solution is left out where memory forbids it."""
        seconds, memory, size = self._first_cost
        is_checked = needs_solution(needs) and self._spec.verify and not self._spec.has_exact
        if Capability.ERROR_ESTIMATE in needs or (is_checked and self._second_fits):
            return Cost(_SECOND_SOLUTION * seconds, _SECOND_SOLUTION * memory, size)
        return self._first_cost

    @cached_property
    def _first_cost(self) -> Cost:
        case, n, size = self.setting.case, len(self._builder.space.centres), self.size
        d = self.setting.samples.own_dimension
        seconds, memory, _ = self._builder.cost(n * (case.oversampling or 1))
        repeated, k = self._spec.has_time or case.kind == "spectrum", len(self._parts)
        iterates = takes_multigrid(k * n, d, repeated) and size < n and not case.oversampling
        solver = 40 * k * k * n * size if iterates else direct_bytes(k * n, k * size, d)
        if case.collocates_globally or size == n:  # one stencil, whose weights are dense
            seconds, solver = (
                1e-9 * (k * n) ** 3,
                (200 if case.precision == "double" else 12_000) * (k * n) ** 2,
            )
        return Cost(seconds + 2.5e-8 * solver, memory + solver, n // 10)

    @property
    def _second_fits(self) -> bool:
        limit = min(self.setting.job.memory_limit, granted_memory())
        return _SECOND_SOLUTION * self._first_cost.memory <= limit

    def truth(self) -> Truth:
        return self._data.truth()

    def prepare(self) -> Prepared:
        setting, space, spec = self.setting, self._builder.space, self._spec
        layout, seconds = self._builder.layout()
        made = {each: each.weights() for each in dict.fromkeys(self._parts)}
        first, chosen = made[self._parts[0]]
        damping = setting.samples.numbers.positive(
            spec.hyperviscosity, "equation.hyperviscosity", True
        )
        equation = self.equation
        method = Collocation(
            tuple(made[each][0] for each in self._parts),
            SecondSolve(lambda: self._second(chosen), self._second_fits, spec.verify),
            float(damping) if spec.type == "evolution" or equation.is_wave else 0.0,
            setting.case.oversampling or 1,
        )
        _ = self._unweighted  # which notes where a source contradicts `exact`
        findings = (
            layout.findings
            + self._edge.findings
            + self._data.findings
            + _jump_note(self._data.forms)
        )
        if setting.case.kind != "spectrum":
            findings += missed_findings(narrow_for_nodes(self._edge), self._for_narrow_data)
            findings += step_findings(self._edge)
        findings += _convergence_note(setting.case, space, setting.shape, self._order)
        return Prepared(
            equation, method, chosen, space.smoothing, findings, first.stencils, seconds
        )

    @property
    def _for_narrow_data(self) -> str:
        """Say how narrow data can be resolved."""
        keys = " and ".join(f"`{key}`" for key in collocation_keys(self.setting.case))
        if keys and self._data.forms[0].flux and not self.setting.case.surface:
            return f"remove {keys}, and the conservative form integrates it"
        return "add nodes, with a `density` that is large there"

    def _second(self, chosen: Chosen) -> tuple[Equation, Collocation]:
        case = more_accurate(self.setting, self._parts[0].seen_space, chosen.shape)
        try:
            other = EquationScheme(Setting.of(replace(self.setting.job, case=case))).prepare()
        except SettingError as error:
            raise EngineError(error.cause, error.remedy) from None
        assert isinstance(other.method, Collocation)
        return other.problem, other.method


def _convergence_note(case: Case, space: Space, shape: ShapeSpec, order: int) -> Findings:
    """Note a tail that is too low, where the kernel looks the same at any spacing."""
    is_stationary = space.kernel.family.scale_free or shape.rule is not None
    if (case.stencil and case.stencil.size == "all") or not is_stationary or space.degree >= order:
        return ()
    return note(
        f"with a tail of degree {space.degree}, these stencils cannot converge: the error levels "
        f"off as nodes are added. Give `degree: {order + 2}`, or name no kernel, shape or degree"
    )


def _jump_note(forms: list[Form]) -> Findings:
    if not has_jumps(*(entry for form in forms for row in form.diffusion for entry in row)):
        return ()
    return note(
        "a coefficient jumps outside `div`, so the slope is continuous there and the flux is not; "
        "for materials, write div(k*grad(u))"
    )
