"""`rbf list`. Everything comes from the registries that the engine itself uses."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from rbfcli.cli.terminal import say, show_table
from rbfcli.engine.formulas.formula import SYNTAX
from rbfcli.engine.formulas.formula_operations import FUNCTIONS
from rbfcli.engine.formulas.functions import NAMED_FUNCTIONS
from rbfcli.engine.kernels import FAMILIES, Kernel, make_kernel
from rbfcli.engine.shapes import RULES
from rbfcli.engine.shapes.distributions import LAWS
from rbfcli.engine.solvers import METHODS
from rbfcli.errors import InputError, choices
from rbfcli.experiment.load import load
from rbfcli.experiment.shape_spec import ARC_LENGTH
from rbfcli.experiment.sources import NODE_TYPES
from rbfcli.experiment.sweep import branches
from rbfcli.plugins.parts import user_parts
from rbfcli.studies import STUDIES
from rbfcli.studies.metrics import METRICS

Listing = tuple[list[str], list[list[Any]]]


def _kernels() -> Listing:
    rows: list[list[Any]] = []
    for name, family in FAMILIES.items():
        degree = (
            "depends on its parameter" if callable(family.order) else Kernel(family).default_degree
        )
        powers = (
            [make_kernel(name, d).parameter for d in range(1, 7)] if family.from_dimension else []
        )
        note = (
            f"; p = {', '.join(map(str, powers))}, … in 1-D, 2-D, …; or ⌊`dimension`/2⌋ + 1"
            if powers
            else ""
        )
        rows.append([name, family.formula + note, degree])
    return ["name", "of r = shape * distance", "default degree"], rows


def _functions() -> Listing:
    rows: list[list[Any]] = [[n, f.domain, f.formula] for n, f in NAMED_FUNCTIONS.items()]
    return ["name", "domain", "formula"], rows


TOPICS: dict[str, Callable[[], Listing]] = {
    "kernels": _kernels,
    "rules": lambda: (
        ["name", "chooses the shape by", "options"],
        [[name, rule.summary, ", ".join(rule.option_names)] for name, rule in RULES.items()],
    ),
    "distributions": lambda: (
        ["name", "parameters"],
        [[name, f"{', '.join(law.parameters)}; or mean, variance"] for name, law in LAWS.items()]
        + [[ARC_LENGTH, "none"]],
    ),
    "solvers": lambda: (
        ["name", "method", "options"],
        [[n, m.summary, ", ".join(o.name for o in m.options)] for n, m in sorted(METHODS.items())],
    ),
    "metrics": lambda: (["name", "meaning"], [[name, m.summary] for name, m in METRICS.items()]),
    "kinds": lambda: (["name", "writes"], [[name, s.summary] for name, s in STUDIES.items()]),
    "functions": _functions,
}
# Topics that only plug-ins fill. The reference lists the built-in node types under `nodes.type`.
_OWN_TOPICS: dict[str, Callable[[], Listing]] = {
    "nodes": lambda: (["name", "places", "options"], [[name, "", ""] for name in NODE_TYPES]),
    "methods": lambda: (["name", "approximates by", "options"], []),
}
_PLUGINS = {
    "rules": "rule",
    "metrics": "metric",
    "functions": "function",
    "nodes": "nodes",
    "methods": "method",
}


def show(what: str | None) -> None:
    """One topic, all of them, or the experiments of a file."""
    topics = TOPICS | _OWN_TOPICS
    if what is not None and what not in topics:
        if not Path(what).exists() and not Path(what).suffix:
            raise InputError(f"'{what}' is neither a file nor a topic", choices(what, topics))
        rows = []
        for each in load(Path(what)):
            size = sum(branch.size for branch in branches(each.settings, each.place))
            rows.append(
                [each.name, each.document.get("kind", "convergence"), size, each.heading.title]
            )
        show_table("", ["experiment", "kind", "cases per trial", "title"], rows)
        return
    for topic in (
        [what] if what else [*TOPICS, *(t for t in _OWN_TOPICS if user_parts(_PLUGINS[t]))]
    ):
        header, rows = topics[topic]()
        for part in user_parts(_PLUGINS.get(topic, "")):
            row = [part.name, part.summary, ", ".join(part.options)]
            rows.append(
                [part.name, "", part.summary] if topic == "functions" else row[: len(header)]
            )
        show_table(topic.capitalize(), header, rows)
        if topic == "functions":
            say(f"In formulas: {SYNTAX}, {', '.join(sorted(FUNCTIONS))}")
        say("")
