"""What every kind of study provides."""

import base64
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rbfcli.data.results import Table
from rbfcli.engine.findings import Findings, describe, first_cause
from rbfcli.errors import SettingError
from rbfcli.experiment.case import Case
from rbfcli.experiment.output_spec import Plot

OK, ILL_CONDITIONED, FAILED = "ok", "ill_conditioned", "failed"

TIME = "t"  # the column of an equation's `times`
BOUNDS = "_bounds"  # among a doubtful case's rows: a column, and how far it may be off
FILES = "_files"  # among a case's rows: those that are whole files, made by `as_file`

Columns = dict[str, list[str]]  # of each table that a case adds rows to; "table" is the main one
Rows = dict[str, list[list[Any]]]


def as_file(name: str, content: bytes) -> list[str]:
    return [name, base64.b64encode(content).decode()]


def component_columns(case: Case, stem: str) -> list[str]:
    """Name the columns of a vector field's components, or of an equation's `unknowns`."""
    if case.equation:
        return [f"{stem}_{name}" for name in case.equation.unknowns or ()]
    return [f"{stem}{i + 1}" for i in range(case.components)] if case.components > 1 else []


@dataclass(frozen=True)
class Job:
    """A case in one trial."""

    case: Case
    trial: int
    files: Mapping[str, Any]
    memory_limit: float = math.inf  # bytes
    is_plan: bool = False  # the case is only checked, and no plug-in is called
    node_bytes: float = 0.0  # the least that its method needs for each node

    def require_memory(self, needed: float, key: str = "", how: str = "about") -> None:
        """Refuse a case that cannot fit, before anything large is allocated."""
        if needed > self.memory_limit:
            raise SettingError(
                key or ("data" if self.case.data else "nodes"),
                f"this case needs {how} {needed / 1e9:,.1f} GB, past the limit of "
                f"{self.memory_limit / 1e9:,.1f} GB that this process may use",
                "Use fewer nodes or evaluation points; for grids, n counts the points per axis.",
            )


class CaseRows(NamedTuple):
    """A case's rows in each table, and what a user should know about their numbers."""

    tables: Rows
    findings: Findings = ()
    sound_rows: int = 0  # leading rows that are `ok` in spite of the doubts


def status_of(findings: Findings) -> tuple[str, str, str]:
    """Word the findings as the columns `status`, `message` and `cause`."""
    cause = first_cause(findings)
    return ILL_CONDITIONED if cause else OK, describe(findings), str(cause or "")


class Outline(NamedTuple):
    """What is known of a case before it runs. The estimates only steer the scheduling."""

    columns: Columns
    seconds: float
    memory: float  # bytes
    matrix_size: int  # the rows of its largest system; a large one gets all CPUs
    rows: int = 1
    nodes: tuple[int, int] = (0, 0)  # their number and dimension
    value_size: float = 0.0  # of the function that errors are measured against


@dataclass(frozen=True)
class Study:
    """A kind of experiment."""

    summary: str
    outline: Callable[[Job], Outline]  # also raises `SettingError` for what cannot run
    run: Callable[[Job], CaseRows]
    # These two take the main table and the names of its swept columns.
    default_plots: Callable[[Table, Sequence[str]], list[Plot]]
    derive: Callable[[Table, Sequence[str]], dict[str, Table]] = lambda table, swept: {}
    index: Callable[[str], bool] = lambda column: False  # columns that tell a case's rows apart
