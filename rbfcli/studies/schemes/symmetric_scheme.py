"""A case whose `equation` is solved by symmetric collocation on all nodes."""

from dataclasses import replace

from rbfcli.engine.capabilities import Capability
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.narrow_data import missed_findings
from rbfcli.engine.equations.symmetric import SymmetricCollocation
from rbfcli.engine.solution import Solution, solve
from rbfcli.errors import SettingError
from rbfcli.studies.schemes.global_scheme import GlobalScheme
from rbfcli.studies.schemes.scheme import Cost, Needs, Prepared, needs_solution
from rbfcli.studies.schemes.second_solution import more_accurate
from rbfcli.studies.setup.collocated_data import narrow_for_nodes
from rbfcli.studies.setup.equation_observations import EquationObservations
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shape import Chosen
from rbfcli.studies.truth import Truth

_SECOND_SOLUTION = 5  # times the memory of the first, as it may have twice the nodes


class SymmetricScheme:
    """The Hermite–Birkhoff interpolant of an equation's source and conditions."""

    where = "with `equation.method: symmetric`"

    def __init__(self, setting: Setting) -> None:
        assert isinstance(setting.observations, EquationObservations)
        self.setting, self._observed = setting, setting.observations
        self._fit = GlobalScheme(setting)
        self.size = self._fit.size
        self.offers = (self._fit.offers | {Capability.ERROR_ESTIMATE}) - {Capability.WEIGHTS}

    def check(self, needs: Needs) -> None:
        self._fit.check(needs)

    def cost(self, needs: Needs) -> Cost:
        first, spec = self._fit.cost(needs), self._observed.data.equation
        is_checked = needs_solution(needs) and spec.verify and not spec.has_exact
        factor = _SECOND_SOLUTION if is_checked or Capability.ERROR_ESTIMATE in needs else 1
        return Cost(factor * first.seconds, factor * first.memory, first.matrix_size)

    def truth(self) -> Truth:
        return self._observed.data.truth()

    def prepare(self) -> Prepared:
        prepared, own = self._fit.prepare(), self._observed
        method = SymmetricCollocation(
            own.equation,
            prepared.method,
            lambda: self._second(prepared.chosen),
            own.data.equation.verify,
        )
        findings = prepared.findings + own.edge.findings + own.data.findings
        remedy = "add nodes, with a `density` that is large there"
        findings += missed_findings(narrow_for_nodes(own.edge), remedy)
        return prepared._replace(method=method, findings=findings)

    def _second(self, chosen: Chosen) -> Solution:
        case = more_accurate(self.setting, self.setting.space, chosen.shape)
        try:
            other = GlobalScheme(Setting.of(replace(self.setting.job, case=case))).prepare()
        except SettingError as error:
            raise EngineError(error.cause, error.remedy) from None
        return solve(other.problem, other.method)
