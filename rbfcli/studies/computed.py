"""Take a case as far as its metrics need: to its nodes, its shape, its matrix or its solution."""

from dataclasses import dataclass, replace
from functools import cached_property

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.findings import Findings
from rbfcli.engine.methods.by_component import for_values
from rbfcli.engine.solution import Solution, solve
from rbfcli.studies.schemes.scheme import Need, Needs, Prepared, Refining, Scheme, needs_solution
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.truth import Truth


@dataclass(frozen=True)
class Computed:
    """What metrics read. Its findings are settled before any of them does."""

    scheme: Scheme
    findings: Findings
    _prepared: Prepared | None = None
    _solution: Solution | None = None
    _shown_time: float | None = None

    @classmethod
    def of(cls, scheme: Scheme, needs: Needs) -> "Computed":
        """Do the work that these needs call for."""
        scheme = scheme.with_final_nodes() if isinstance(scheme, Refining) else scheme
        setting = scheme.setting
        if needs <= {Need.NODES}:
            return cls(scheme, setting.findings)
        prepared = scheme.prepare()
        prepared = prepared._replace(method=for_values(prepared.method, prepared.problem))
        findings = (
            setting.findings
            + setting.lifting.findings
            + prepared.chosen.findings
            + prepared.findings
        )
        if not needs_solution(needs):
            return cls(scheme, findings, prepared)
        solution = solve(prepared.problem, prepared.method)
        notes = prepared.remarks(solution) + (
            () if setting.case.equation else setting.samples.evaluation.findings
        )
        return cls(scheme, findings + solution.findings + notes, prepared, solution)

    @property
    def setting(self) -> Setting:
        return self.scheme.setting

    @property
    def prepared(self) -> Prepared:
        assert self._prepared, "a metric must declare that it needs the shape"
        return self._prepared

    @property
    def is_solved(self) -> bool:
        return self._solution is not None

    @property
    def solution(self) -> Solution:
        assert self._solution, "a metric must declare that it needs the solution"
        return self._solution

    @cached_property
    def system(self) -> KernelSystem:
        """The system that the matrix's metrics describe. A solution's spares a factorisation."""
        own = self._solution.system if self._solution else None
        return own or self.prepared.method.system(self.prepared.problem)

    @cached_property
    def truth(self) -> Truth:
        whole = self.scheme.truth()
        return whole if self._shown_time is None else whole.at_time(self._shown_time)

    @property
    def time(self) -> float:
        """The time of an equation's solution, or else 0."""
        return self.truth.time if self.setting.case.equation else 0.0

    def at_shown_times(self) -> list["Computed"]:
        """Give the case at each of its equation's `times`, or else the case itself."""
        if not self.setting.case.has_times:
            return [self]
        snapshots = self.solution.snapshots().value
        return [replace(self, _solution=own, _shown_time=t) for t, own in snapshots]
