"""Kind `predictors`: LOOCV, GCV and MLE beside the error, and what each would choose."""

from collections.abc import Sequence

import numpy as np

from rbfcli.data.results import Table, format_cell, least
from rbfcli.engine.analysis.agreement import pair_agreement
from rbfcli.engine.analysis.criteria import CRITERIA
from rbfcli.experiment.output_spec import Plot
from rbfcli.studies.default_plot import error_columns, sweep_plot
from rbfcli.studies.kinds import convergence
from rbfcli.studies.metrics import METRICS
from rbfcli.studies.schemes import scheme_of
from rbfcli.studies.schemes.scheme import Scheme
from rbfcli.studies.study import OK, CaseRows, Job, Outline, Study

MAX_PAIRED_ROWS = 20_000  # the comparison of all pairs is quadratic


def _columns(scheme: Scheme) -> list[str]:
    """List the case's metrics, and those of the criteria that its solver's model has."""
    criteria = [name for name in CRITERIA if METRICS[name].needs in scheme.offers]
    return convergence.metrics_of(scheme.setting, criteria)


def _outline(job: Job) -> Outline:
    scheme = scheme_of(job)
    return convergence.outline_with(scheme, _columns(scheme))


def _run(job: Job) -> CaseRows:
    scheme = scheme_of(job)
    return convergence.rows_with(scheme, _columns(scheme))


def _criteria(table: Table) -> tuple[str, ...]:
    return tuple(name for name in CRITERIA if name in table.columns)


def _is_under(key: str, column: str) -> bool:
    return column.partition(".")[0] == key


def _shape_column(swept: Sequence[str]) -> str | None:
    return next((column for column in swept if column in ("shape", "shape.value")), None)


def _selection(table: Table, swept: Sequence[str]) -> Table:
    """Rank the kernels by their best rows, under each criterion and under the error itself."""
    errors = error_columns(table)
    shape = _shape_column(swept)
    labels = [column for column in (*swept, "variant", "trial") if column != shape]
    # Kernels compete with each other; if none is swept, the variants do.
    rivals = [c for c in labels if _is_under("kernel", c)] or ["variant"]
    shown = [c for c in (shape, "epsilon") if c and c in table.columns]
    rows = []
    for contest in table.groups([c for c in labels if c not in rivals]).values():
        entries = contest.groups(rivals).values()
        for criterion in (*errors[:1], *_criteria(table)):
            bests = [e.rows[i] for e in entries if (i := least(e.numbers(criterion))) is not None]
            winners = Table(table.columns, bests)
            scores = winners.numbers(criterion)
            for row, score in zip(bests, scores, strict=True):
                cell = dict(zip(table.columns, row, strict=True))
                rank = 1 + np.count_nonzero(scores < score)
                found = [cell[c] for c in (*shown, criterion, *errors)]
                rows.append(
                    [*map(cell.__getitem__, labels), criterion, *found, str(rank), cell["status"]]
                )
    return Table([*labels, "criterion", *shown, "score", *errors, "rank", "status"], rows)


def _pairs(table: Table, swept: Sequence[str]) -> Table:
    """How often each criterion picks the better of two (kernel, shape) pairs."""
    labels = [c for c in swept if not _is_under("kernel", c) and not _is_under("shape", c)]
    labels += ["variant", "trial"]
    rows = []
    for key, group in table.groups(labels).items():
        step = -(-len(group) // MAX_PAIRED_ROWS)
        group = group.take(range(0, len(group), step))
        for criterion in _criteria(table):
            for region, part in (("all", group), ("stable", group.where({"status": OK}))):
                found = pair_agreement(
                    part.numbers(criterion), part.numbers(error_columns(table)[0])
                )
                rows.append([*key, criterion, region, *map(format_cell, found)])
    return Table([*labels, "criterion", "region", "pairs", "share_correct", "worst_ratio"], rows)


def _derive(table: Table, swept: Sequence[str]) -> dict[str, Table]:
    tables = {"selection": _selection(table, swept)}
    return tables | {"pairs": _pairs(table, swept)} if error_columns(table) else tables


def _plots(table: Table, swept: Sequence[str]) -> list[Plot]:
    errors, shape = error_columns(table)[:1], _shape_column(swept)
    if errors and table.varying([*swept, "variant", "trial"]) == [shape]:
        return [Plot(x=shape, y=tuple(errors), overlay=_criteria(table))]
    return sweep_plot(table, swept, [*errors, *_criteria(table)])


STUDY = Study(
    "one row per case, with LOOCV, GCV and MLE; also selection.csv and pairs.csv",
    _outline,
    _run,
    _plots,
    _derive,
)
