"""A case with an `equation` that is solved in conservative form."""

from copy import copy
from dataclasses import replace
from math import factorial

import numpy as np

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.equations import galerkin
from rbfcli.engine.equations.adaptivity import adapted
from rbfcli.engine.equations.element_systems import iterates
from rbfcli.engine.equations.forms import is_multiplier
from rbfcli.engine.equations.galerkin import Galerkin, Solutions
from rbfcli.engine.equations.outcome import OFFERED
from rbfcli.engine.equations.sparse_solvers import direct_bytes
from rbfcli.engine.equations.weak_rows import WeakRows
from rbfcli.engine.findings import note
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.runtime.resources import granted_memory
from rbfcli.engine.spaces.basis import Shape
from rbfcli.errors import SettingError
from rbfcli.studies.schemes.equation_scheme import EquationScheme
from rbfcli.studies.schemes.scheme import EVERY_STAGE, Cost, Need, Needs, Prepared, needs_solution
from rbfcli.studies.setup.equation_data import EquationData
from rbfcli.studies.setup.samples import Samples
from rbfcli.studies.setup.scale import lifting_of
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shape import Chosen
from rbfcli.studies.setup.weak_problem import Meshed, meshed
from rbfcli.studies.truth import Truth

_MOST_ADAPTIVE = 300_000  # nodes, by default
_MOST_FOR_ALL = 4_000  # unknowns, if all eigenvalues are wanted
_ENTRY_BYTES = 60


class ConservativeScheme:
    """Galerkin's method on the cells between the nodes."""

    where = "in the conservative form of an `equation`"

    def __init__(self, setting: Setting, doubt: str) -> None:
        """A `doubt` about collocation is given where the file did not ask for this form."""
        case, memo = setting.case, setting.samples.memo
        assert case.equation and case.nodes
        self._spec, self._nodes, self._as_typed = case.equation, case.nodes, setting
        # Tiny cells have huge eigenvalues, whose rounding would spoil a whole spectrum.
        solves = case.kind != "spectrum"
        if (key := ("meshed", solves, solves or bool(case.eigenvalues))) not in memo:
            memo[key] = meshed(setting.samples, case.equation, *key[1:])
        own: Meshed = memo[key]
        self.setting, self._findings = _on(setting, own.samples), own.findings
        self.offers = EVERY_STAGE | OFFERED
        if doubt:
            self._findings += note(f"solved in conservative form, since {doubt}")
        else:  # files that were written for collocation keep the metrics of its stencils
            self.offers -= {Need.MATRIX}
        unknowns, d = own.problem.unknowns, own.mesh.dimension
        self._least_degree = 1 + any(is_multiplier(each.form, each.is_steady) for each in unknowns)
        self._blocks = sum(
            len({each.form.field, *(used.field for used in each.form.unknowns.values())})
            for each in unknowns
        )
        space = ElementSpace(own.mesh, own.borders, self._degree(len(own.mesh.cells)))
        self.size, self._seconds = space.size * len(unknowns), 0.0
        second = galerkin.checking_degree(
            self._blocks * len(own.mesh.cells), d, space.degree, self._least_degree
        )
        self._solutions = Solutions(WeakRows(own.problem, space), second, own.problem.kept_times)

    def _degree(self, cells: int) -> int:
        case, numbers, least = self.setting.case, self.setting.samples.numbers, self._least_degree
        if case.degree is not None:
            if (
                not least
                <= (degree := numbers.whole(case.degree, "degree", -1))
                <= galerkin.MOST_DEGREE
            ):
                cause = (
                    f"the conservative `equation.method` takes {least} to {galerkin.MOST_DEGREE}"
                )
                raise SettingError("degree", cause, "Choose one of those.")
            return degree
        degree = galerkin.default_element_degree(self._blocks * cells, numbers.d, least)
        if case.kind == "spectrum" and not case.eigenvalues:
            most = (_MOST_FOR_ALL * factorial(numbers.d) / cells / len(self._spec.names)) ** (
                1 / numbers.d
            )
            return int(np.clip(most, least, degree))
        return degree

    def check(self, needs: Needs) -> None:
        data = EquationData(self.setting.samples, self._spec)
        if self.setting.case.kind == "spectrum":
            if self._is_adaptive:
                cause = "`kind: spectrum` needs `nodes` that are not adaptive"
                raise SettingError("nodes", cause, "Use `even` nodes.")
            data.require_linear()
            return self._require_own_masses()
        data.require_complete()
        if self._is_adaptive and (size := self._solutions.rows.space.size) > self._most_nodes:
            raise SettingError(
                "nodes.n", f"refinement starts from {size:,} nodes here", "Allow more."
            )

    def _require_own_masses(self) -> None:
        """Refuse a spectrum in which a row with a mass solves for another unknown than its own."""
        rows = self._solutions.rows
        has_mass = ~rows.problem.are_constraints[rows.row_fields]
        if (has_mass & (rows.row_fields != rows.numbering.fields[rows.row_columns])).any():
            cause = "`kind: spectrum` needs each of these `unknowns` to have conditions of its own"
            remedy = "Use `type: wave` or `steady: true`, or `method: collocation`."
            raise SettingError("equation", cause, remedy)

    @property
    def _is_adaptive(self) -> bool:
        return self._nodes.type == "adaptive"

    @property
    def _most_nodes(self) -> int:
        given = self._nodes.n[0] if self._nodes.n else _MOST_ADAPTIVE
        return self.setting.samples.numbers.whole(given, "nodes.n")

    def cost(self, needs: Needs) -> Cost:
        """Estimate the work. A check by a second solution is left out where memory forbids it."""
        first = self._cost_of(self._solutions.rows.space.degree)
        second = self._cost_of(self._solutions.second_degree)
        is_checked = needs_solution(needs) and self._spec.verify and not self._spec.has_exact
        if (
            Capability.ERROR_ESTIMATE in needs
            or self._is_adaptive
            or (is_checked and self._second_fits)
        ):
            return Cost(
                first.seconds + second.seconds, first.memory + second.memory, first.matrix_size
            )
        return first

    def _cost_of(self, degree: int) -> Cost:
        space = self._solutions.rows.space
        cells, d = len(space.mesh.cells), space.mesh.dimension
        if self._is_adaptive:  # most refinements end far below their limit
            cells = max(cells, self._most_nodes * factorial(d) // space.degree**d // 10)
        entries, k = galerkin.matrix_entries(self._blocks * cells, d, degree), len(self._spec.names)
        unknowns = k * cells * degree**d // factorial(d)
        repeated = self._spec.has_time or self.setting.case.kind == "spectrum"
        factors = (
            0
            if iterates(unknowns, d, repeated) and self._least_degree == 1
            else direct_bytes(unknowns, 7 * k, d)
        )
        memory = _ENTRY_BYTES * entries + factors
        return Cost(0.05 + 2.5e-8 * memory, memory, 0)

    @property
    def _second_fits(self) -> bool:
        both = (self._solutions.rows.space.degree, self._solutions.second_degree)
        limit = min(self.setting.job.memory_limit, granted_memory())
        return self._is_adaptive or sum(self._cost_of(degree).memory for degree in both) <= limit

    def truth(self) -> Truth:
        times = self._solutions.rows.problem.kept_times  # refinement may have shortened the steps
        return EquationData(self.setting.samples, self._spec).truth(times)

    def with_final_nodes(self) -> "ConservativeScheme":
        """Refine `adaptive` nodes, which takes the equation's solution."""
        if not self._is_adaptive:
            return self
        start, rows, final = stopwatch.now(), self._solutions.rows, copy(self)
        final._solutions, findings = adapted(
            rows.problem, rows.space, self._nodes.tolerance, self._most_nodes
        )
        nodes = final._solutions.rows.problem.nodes
        samples = replace(self.setting.samples, nodes=nodes, filled=None, memo={})
        final.setting, final.size = _on(self.setting, samples), len(nodes)
        final._findings, final._seconds = self._findings + findings, stopwatch.now() - start
        return final

    def prepare(self) -> Prepared:
        method = Galerkin(
            self._solutions, self._spec.verify, self._second_fits, self._stencil_system
        )
        problem, chosen = self._solutions.rows.problem, Chosen(Shape.constant(1.0))
        return Prepared(problem, method, chosen, 0.0, self._findings, seconds=self._seconds)

    def _stencil_system(self) -> KernelSystem:
        prepared = EquationScheme(self._as_typed).prepare()
        return prepared.method.system(prepared.problem)


def _on(setting: Setting, samples: Samples) -> Setting:
    return replace(setting, samples=samples, lifting=lifting_of(samples, None))
