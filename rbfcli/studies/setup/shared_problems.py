"""Build a problem once for all the cases that differ only in their method."""

from collections import OrderedDict

from rbfcli.experiment.case import Case
from rbfcli.studies.setup.problem import Problem, build_problem, vouches
from rbfcli.studies.study import Job

_KEYS = {
    "function",
    "function_plugin",
    "data",
    "test",
    "holdout",
    "domain",
    "region",
    "dimension",
    "nodes",
    "evaluate",
    "noise",
    "precision",
    "oversampling",
    "equation",
    "shuffle",
}
_KEPT = 8  # problems; the runner sends cases that share one together
_recent: OrderedDict[tuple[str, bool, bool], Problem] = OrderedDict()


def problem_key(case: Case, trial: int) -> str:
    """Equal for the cases that have the same problem."""
    keys = _KEYS | {"stencil"} if case.shuffle else _KEYS  # stencils are not shuffled
    return case.text(keys) + (f"{case.seed},{trial}" if case.has_random_problem else "")


def get_problem(job: Job) -> Problem:
    """The job's problem, built unless a recent case had the same one."""
    text = problem_key(job.case, job.trial)
    key = text, vouches(job.case), job.is_plan and 'plugin"' in text
    if key not in _recent:
        problem = build_problem(job, job.case.arithmetic)
        _ = problem.values  # a formula that is not finite is refused, whether it is needed or not
        _recent[key] = problem
        if len(_recent) > (_KEPT if len(problem.nodes) < 100_000 else 1):
            _recent.popitem(last=False)
    _recent.move_to_end(key)
    return _recent[key]
