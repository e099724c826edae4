"""The data of a case: nodes, values, evaluation points and exact values."""

from collections import OrderedDict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.data.layout import describe_lines
from rbfcli.engine.arithmetic import Array, midpoints
from rbfcli.engine.functions import NAMED_FUNCTIONS
from rbfcli.engine.nodes import (
    average_duplicates,
    bounding_box,
    describe_point,
    first_occurrence,
    on_faces,
    surface_grid,
)
from rbfcli.errors import SettingError
from rbfcli.experiment.case import MAX_DIMENSION, Case
from rbfcli.experiment.sources import NodeSet
from rbfcli.studies.base import Job
from rbfcli.studies.numbers import Numbers, generator
from rbfcli.studies.points import (
    PointBuilder,
    build_domain,
    listed_dimension,
    sample_finite,
)

_KEYS = {
    "function",
    "data",
    "test",
    "holdout",
    "domain",
    "dimension",
    "nodes",
    "evaluate",
    "noise",
    "precision",
    "oversampling",
    "equation",
}
_KEPT = 8  # problems; the runner sends cases that share one together
_recent: OrderedDict[str, "Problem"] = OrderedDict()


@dataclass
class Problem:
    """Shared by all cases that differ only in their method."""

    job: Job
    numbers: Numbers
    domain: Array  # (d, 2)
    nodes: Array  # (n, d)
    values: Array | None = None  # (n,)
    held_out: tuple[Array, Array] | None = None  # points and values
    duplicate: str = ""  # describes two nodes that coincide
    memo: dict[Any, Any] = field(default_factory=dict)  # further work that cases can share

    @cached_property
    def points(self) -> Array:
        """The evaluation points (m, d)."""
        if self.held_out:
            return self.held_out[0]
        case, d = self.job.case, self.numbers.d
        size = {1: 1000, 2: 50, 3: 15}.get(d)
        total = round(case.oversampling * len(self.nodes)) if case.oversampling else 0
        size = round(total ** (1 / d)) if size and total else size
        spec = case.evaluate or NodeSet(
            type="grid" if size else "halton", n=(size or total or 4000,)
        )
        halton = case.nodes and any(part.type == "halton" for part in case.nodes.parts())
        skip = len(self.nodes) if halton else 0
        return PointBuilder(self.job, "evaluate", self.numbers, self.domain, skip).build(spec)

    @cached_property
    def exact(self) -> Array | None:
        """The true values (m,) at the evaluation points, if they are known."""
        if self.held_out:
            return self.held_out[1]
        text = self.job.case.function
        return (
            None if text is None else self.sample(text, self.points, "function", "evaluation point")
        )

    def sample(
        self, text: str, points: Array, key: str, role: str = "node", **others: Any
    ) -> Array:
        """A formula's values at some points, all of which must be finite."""
        return sample_finite(text, points, self.numbers, key, role, **others)


def problem_key(case: Case, trial: int) -> str:
    """Equal for the cases that have the same problem."""
    return case.text(_KEYS) + (f"{case.seed},{trial}" if case.has_random_problem else "")


def get_problem(job: Job) -> Problem:
    """The job's problem, built unless a recent case had the same one."""
    key = problem_key(job.case, job.trial)
    if key not in _recent:
        _recent[key] = _build(job)
        if len(_recent) > (_KEPT if len(_recent[key].nodes) < 100_000 else 1):
            _recent.popitem(last=False)
    _recent.move_to_end(key)
    return _recent[key]


def _build(job: Job) -> Problem:
    case, arithmetic = job.case, job.case.arithmetic
    named = NAMED_FUNCTIONS.get(case.function or "")
    typed = case.domain or (named.domain if named else None)
    own = len(case.data.inputs) if case.data else listed_dimension(case.nodes, job)
    d = case.dimension or (len(typed) if typed else own or 1)
    if typed and len(typed) not in (1, d):
        cause = f"it is {d}, and the domain has {len(typed)} axes"
        raise SettingError("dimension", cause, "Remove it.")
    if d > MAX_DIMENSION:
        raise SettingError(
            "domain", f"{d} axes are past the limit of {MAX_DIMENSION}", "Use fewer."
        )
    numbers = Numbers(arithmetic, d)
    domain = build_domain(typed, numbers, "domain") if typed else None
    values = held_out = lines = None
    if case.nodes:
        nodes = PointBuilder(job, "nodes", numbers, domain).build(case.nodes)
        lines = job.files[case.nodes.content].lines if case.nodes.file else None
    else:
        nodes, values, lines, held_out = _measurements(job, numbers)
    if case.equation and not case.equation.on_boundary and domain is not None:
        nodes = _with_boundary(nodes, domain)
    numbers = Numbers(arithmetic, d, len(nodes))
    problem = Problem(job, numbers, bounding_box(nodes) if domain is None else domain, nodes)
    problem.held_out, problem.duplicate = held_out, _duplicate(nodes, lines)
    if case.function is not None:
        values = problem.sample(case.function, nodes, "function")
    if values is not None and case.noise:
        random, noise = generator(case.seed, job.trial, "noise"), case.noise
        size = numbers.positive(noise.normal or noise.uniform or 0, "noise", or_zero=True)
        draws = (
            random.uniform(-1, 1, len(nodes)) if noise.uniform else random.normal(size=len(nodes))
        )
        values = midpoints(values + draws * size)
    problem.values = values
    return problem


def _with_boundary(nodes: Array, domain: Array) -> Array:
    """Nodes of which none lies on the domain's faces get a boundary of their own spacing."""
    if on_faces(nodes, domain).any():
        return nodes
    widths = domain[:, 1] - domain[:, 0]
    counts = np.ceil(widths * (len(nodes) / widths.prod()) ** (1 / len(widths))).astype(int) + 1
    axes = [np.linspace(a, b, count) for (a, b), count in zip(domain, counts, strict=True)]
    return np.vstack([nodes, surface_grid(axes)])


def _measurements(job: Job, numbers: Numbers) -> tuple[Array, Array, Array, Any]:
    """Nodes, values, their lines in the file, and the points and values kept for testing."""
    case = job.case
    tables = {}
    for key, spec in (("data", case.data), ("test", case.test)):
        if spec is None:
            continue
        if len(spec.inputs) != numbers.d:
            raise SettingError(
                (key, "inputs"),
                f"there are {len(spec.inputs)} inputs, and the problem is {numbers.d}-D",
                "Give the domain, `data` and `test` the same dimension.",
            )
        table, lines = job.files[spec.content].values, job.files[spec.content].lines
        if spec.duplicates == "average":
            table, first = average_duplicates(table)
            lines = lines[np.unique(first)]
        tables[key] = numbers.arithmetic.typed(table), lines
    (table, lines), test = tables["data"], tables.get("test", (None,))[0]
    if case.holdout:
        aside = round(case.holdout * len(table))
        if not 0 < aside < len(table):
            cause = f"it sets aside {aside} of {len(table)} rows"
            raise SettingError("holdout", cause, "Leave at least one row on each side.")
        chosen = generator(case.seed, job.trial, "holdout").permutation(len(table)) < aside
        table, lines, test = table[~chosen], lines[~chosen], table[chosen]
    return table[:, :-1], table[:, -1], lines, None if test is None else (test[:, :-1], test[:, -1])


def _duplicate(nodes: Array, lines: Array | None) -> str:
    first = first_occurrence(nodes)
    repeats = np.flatnonzero(first != np.arange(len(nodes)))
    if not len(repeats):
        return ""
    pair = [first[repeats[0]], repeats[0]]
    which = f"nodes {pair[0] + 1} and {pair[1] + 1}"
    if lines is not None:
        which = f"{describe_lines(lines[pair].tolist())} of the file"
    more = f" (and {len(repeats) - 1:,} more)" * (len(repeats) > 1)
    return f"duplicate nodes: {which} are both {describe_point(nodes[pair[0]])}{more}"
