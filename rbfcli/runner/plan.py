"""Expand an experiment into checked cases, each named by a hash of what determines its result."""

import hashlib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from rbfcli.data.results import Table
from rbfcli.engine.runtime.resources import granted_memory
from rbfcli.engine.runtime.version import source_digest
from rbfcli.errors import InputError, SettingError
from rbfcli.experiment.case import Case
from rbfcli.experiment.document import Block
from rbfcli.experiment.load import Experiment
from rbfcli.experiment.parameters import substituted
from rbfcli.experiment.sources import Attachments
from rbfcli.experiment.spec_types import validate
from rbfcli.experiment.sweep import MAX_CASES, branches
from rbfcli.studies import STUDIES, outline
from rbfcli.studies.order import order_column, refining_keys
from rbfcli.studies.setup.shared_samples import problem_key
from rbfcli.studies.study import Columns, Job, Outline, Study

MAX_ROWS = 20_000_000
_PACKAGE = Path(__file__).resolve().parents[1]


class Task(NamedTuple):
    """A case in one trial, as it is sent to a worker."""

    key: str
    settings: str  # JSON
    trial: int
    problem: int  # equal for tasks that share nodes and values
    outline: Outline


@dataclass
class Plan:
    """The cases of one experiment, in the order of its table."""

    experiment: Experiment
    attachments: Attachments
    swept: list[str]
    kind: str = ""
    labels: list[tuple[str, ...]] = field(default_factory=list)  # swept values, variant, trial
    tasks: list[Task] = field(default_factory=list)
    columns: Columns = field(default_factory=dict)
    quantities: list[str] = field(default_factory=list)
    kernels: set[str] = field(default_factory=set)
    old_spellings: set[str] = field(default_factory=set)
    meanings_of_n: set[str] = field(default_factory=set)  # what `nodes.n` counts in the cases

    @property
    def notes(self) -> list[str]:
        """What to say about the inputs. The papers' own files keep their columns' first names."""
        is_shipped = Path(self.experiment.place.source).resolve().parent == _PACKAGE / "papers"
        return self.attachments.notes + ([] if is_shipped else sorted(self.old_spellings))

    @property
    def name(self) -> str:
        return self.experiment.name

    @property
    def study(self) -> Study:
        return STUDIES[self.kind]

    def empty_tables(self) -> dict[str, Table]:
        """Each table that the cases fill, with its columns and no rows."""
        labels = [*self.swept, "variant", "trial"]
        return {
            name: Table([*labels, *columns, *(self.verdict_columns if name == "table" else [])], [])
            for name, columns in self.columns.items()
        }

    @property
    def verdict_columns(self) -> list[str]:
        """The main table's last columns. A user's own column that is called `cause` stays."""
        is_taken = "cause" in (*self.swept, *self.columns.get("table", ()))
        return ["status", "message"] if is_taken else ["status", "message", "cause"]


@cache
def engine_version() -> str:
    """A hash of all code that can change a case's result."""
    return source_digest(
        *(_PACKAGE / part for part in ("engine", "studies", "experiment", "data", "plugins"))
    )


def make_plan(experiment: Experiment, memory_limit: float | None = None) -> Plan:
    """Check every case of an experiment. Raises `InputError` at the first fault."""
    variants = branches(experiment.settings, experiment.place)
    _require_size(experiment, sum(branch.size for branch in variants), "sweep")
    swept = list(dict.fromkeys(key for branch in variants for key in branch.axes))
    planner = _Planner(Plan(experiment, Attachments(), swept), memory_limit or granted_memory())
    for branch in variants:
        for values, settings in branch.combinations(experiment.place):
            known = dict(zip(branch.axes, values, strict=True))
            labels = [known[key] if key in known else _fixed(settings, key) for key in swept]
            try:
                planner.add(settings, (*labels, branch.label))
            except SettingError as fault:
                error = experiment.error(fault, settings)
                shown = {**known, "variant": branch.label}
                context = ", ".join(f"{key} = {value}" for key, value in shown.items() if value)
                if context and str(fault.path[:1]).strip("(',)") not in shown:
                    error.cause += f" (for {context})"
                raise error from None
    _place_quantities(planner.plan)
    for column in set(swept) & set(planner.plan.columns["table"]):
        cause = f"'{column}' is also a column of the results"
        raise experiment.error(SettingError(("sweep", column), cause, "Use another label."))
    return planner.plan


def _place_quantities(plan: Plan) -> None:
    """Put the quantities after the other results, each with its order if the nodes are swept."""
    columns = [column for column in plan.columns["table"] if column not in plan.quantities]
    for name in plan.quantities:
        own = [name, order_column(name)] if refining_keys(plan.swept) else [name]
        for column in set(own) & {*columns, *plan.swept}:
            cause = f"'{column}' is the name of another column"
            raise plan.experiment.error(
                SettingError(("quantities", name), cause, "Use another name.")
            )
        columns += own
    plan.columns["table"] = columns


def _meaning_of_n(typed: tuple[float | str, ...], count: int, dimension: int) -> str:
    """Give an axis label for `nodes.n` that is true of so many nodes."""
    if len(typed) == 1 and not isinstance(n := typed[0], str) and count in (n, n**dimension):
        return "number of nodes $n$" if count == n else "nodes per axis $n$"
    return "$n$ of the node set"


def _fixed(settings: Block, key: str) -> str:
    """The plain value of a key that only other variants sweep."""
    value: object = settings
    for part in key.split("."):
        value = value.get(part) if isinstance(value, dict) else None
    return str(value) if isinstance(value, int | float | str) else ""


def _require_size(experiment: Experiment, cases: int, key: str) -> None:
    if cases > MAX_CASES:
        cause = f"{cases:,} cases are past the limit of {MAX_CASES:,} in one experiment"
        raise experiment.error(SettingError(key, cause, "Use fewer values or trials."))


class _Planner:
    def __init__(self, plan: Plan, memory_limit: float) -> None:
        self.plan, self.memory_limit = plan, memory_limit
        self.problems: dict[str, int] = {}
        self.outlines: dict[object, Outline] = {}
        self.rows = 0

    def add(self, settings: Block, labels: tuple[str, ...]) -> None:
        plan = self.plan
        case = validate(Case, substituted(settings), plan.attachments)
        if plan.kind not in ("", case.kind):
            raise SettingError("kind", "all cases must be of one kind", "Split the experiment.")
        _require_size(plan.experiment, len(plan.tasks) + case.trials, "trials")
        text, is_random = case.text(), case.is_random
        task = None
        for trial in range(1, case.trials + 1):
            if task is None or is_random:  # repeats of a case without chance are computed once
                estimate = task.outline if task and not case.has_random_problem else None
                task = self._task(case, text, trial, estimate)
            plan.labels.append((*labels, str(trial)))
            plan.tasks.append(task)
            self.rows += task.outline.rows
        if self.rows > MAX_ROWS:
            cause = f"the table would be past the limit of {MAX_ROWS:,} rows"
            raise SettingError("evaluate", cause, "Use fewer evaluation points or cases.")
        plan.kind = case.kind
        if case.nodes and case.nodes.n and task:
            plan.meanings_of_n.add(_meaning_of_n(case.nodes.n, *task.outline.nodes))
        plan.quantities += [name for name in case.quantities if name not in plan.quantities]
        plan.old_spellings.update(case.old_spellings)
        plan.kernels.add(case.kernel.family.name)

    def _task(self, case: Case, text: str, trial: int, estimate: Outline | None) -> Task:
        estimate = estimate or self._outline(case, trial)
        digest = hashlib.sha256(f"{engine_version()}\n{trial}\n{text}".encode()).hexdigest()[:32]
        problem = self.problems.setdefault(problem_key(case, trial), len(self.problems))
        return Task(digest, text, trial, problem, estimate)

    def _outline(self, case: Case, trial: int) -> Outline:
        try:
            found = outline(
                Job(case, trial, self.plan.attachments.contents, self.memory_limit, is_plan=True)
            )
        except MemoryError:
            raise InputError("the points do not fit in memory", "Use fewer.") from None
        identity = (repr(found.columns), *found[1:])
        if identity not in self.outlines:  # cases share outlines, to keep a long plan small
            self.outlines[identity] = found
            for name, columns in found.columns.items():
                known = self.plan.columns.setdefault(name, [])
                known += [column for column in columns if column not in known]
        return self.outlines[identity]
