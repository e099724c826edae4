"""Sample a problem once for all the cases that differ only in their method."""

from collections import OrderedDict
from dataclasses import replace

from rbfcli.experiment.case import Case
from rbfcli.experiment.method_spec import SolverSpec
from rbfcli.studies.setup.samples import Samples, build_samples, vouches
from rbfcli.studies.study import Job

_KEYS = {
    "function",
    "function_plugin",
    "observe",
    "measure",
    "data",
    "test",
    "holdout",
    "domain",
    "region",
    "surface",
    "periodic",
    "dimension",
    "nodes",
    "evaluate",
    "noise",
    "precision",
    "oversampling",
    "equation",
    "shuffle",
    "seed",
}
_KEPT = 8  # problems; the runner sends cases that share one together
_recent: OrderedDict[tuple[str, bool, bool], Samples] = OrderedDict()


def problem_key(case: Case, trial: int) -> str:
    """Give a text that is equal for the cases that have the same samples."""
    return case.text(_keys(case)) + (str(trial) if case.has_random_problem else "")


def _keys(case: Case) -> set[str]:
    return _KEYS | {"stencil"} if case.shuffle else _KEYS  # stencils are not shuffled


def collocation_keys(case: Case) -> list[str]:
    """List the settings of an equation's case that only collocation can obey."""
    if not (equation := case.equation):
        return []
    keys = case.given("kernel", "shape", "stencil", "oversampling")
    keys += [f"equation.{key}" for key in equation.given("hyperviscosity", "on_boundary")]
    keys += ["smoothing"] * (case.smoothing != 0) + ["solver"] * (case.solver.method != "auto")
    keys += ["degree"] * (case.degree is not None and equation.method != "conservative")
    return keys + ["equation.method"] * (equation.method in ("collocation", "symmetric"))


def _without_method(job: Job) -> Job:
    """Keep only the settings that the key of the shared samples covers."""
    case = job.case
    solver = SolverSpec(method="auto" if vouches(case) else "direct")
    kept = {key: getattr(case, key) for key in _keys(case)}
    if case.equation and collocation_keys(case):
        kept["equation"] = case.equation.model_copy(update={"method": "collocation"})
    return replace(job, case=Case.model_construct(**kept, solver=solver))


def get_samples(job: Job) -> Samples:
    """Build the job's samples, unless a recent case had the same ones."""
    text = problem_key(job.case, job.trial)
    key = (
        text,
        vouches(job.case) or bool(collocation_keys(job.case)),
        job.is_plan and 'plugin"' in text,
    )
    if key not in _recent:
        samples = build_samples(_without_method(job), job.case.arithmetic)
        _ = samples.values  # a formula that is not finite is refused, whether it is needed or not
        _recent[key] = samples
        if len(_recent) > (_KEPT if len(samples.nodes) < 100_000 else 1):
            _recent.popitem(last=False)
    _recent.move_to_end(key)
    return _recent[key]
