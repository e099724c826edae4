"""The nodes and values that `data`, `test` and `holdout` describe."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rbfcli.engine.geometry.nodes import first_occurrence, means_by_place
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import SettingError
from rbfcli.experiment.sources import DataSpec
from rbfcli.studies.setup.numbers import Numbers, generator
from rbfcli.studies.study import Job

if TYPE_CHECKING:
    from rbfcli.engine.geometry.manifolds.manifold import Manifold


class Measured(NamedTuple):
    """The rows of a file: each one's site, and what it holds of each operator."""

    sites: Array  # (n, d)
    values: Array  # (n, operators, k), with 0 for an empty cell
    is_given: Array  # (n, operators)
    lines: Array  # (n,)
    operators: list[str]

    def among(self, rows: Array) -> "Measured":
        sites, values, is_given, lines = (array[rows] for array in self[:4])
        return Measured(sites, values, is_given, lines, self.operators)

    def of(self, operator: str) -> tuple[Array, Array]:
        """Give the rows that hold an operator, and its values (rows,) or (rows, k) there."""
        number = self.operators.index(operator)
        values = self.values[rows := np.flatnonzero(self.is_given[:, number]), number]
        return rows, values if values.shape[1] > 1 else values[:, 0]


def read_measurements(
    job: Job, numbers: Numbers, surface: "Manifold | None"
) -> tuple[Measured, tuple[Array, Array] | None]:
    """Give the rows to fit, and the points and values that errors are measured against."""
    case = job.case
    assert case.data
    fitted = _read(job, numbers, "data", case.data)
    test = _read(job, numbers, "test", case.test) if case.test else None
    if surface:
        from rbfcli.studies.setup.surface_points import moved_onto  # slow to import

        fitted = fitted._replace(sites=moved_onto(surface, fitted.sites, "data"))
        test = test and test._replace(sites=moved_onto(surface, test.sites, "test"))
    if case.holdout:
        aside = round(case.holdout * (n := len(fitted.lines)))
        if not 0 < aside < n:
            cause = f"it sets aside {aside} of {n} rows"
            raise SettingError("holdout", cause, "Leave at least one row on each side.")
        chosen = generator(case.seed, job.trial, "holdout").permutation(n) < aside
        fitted, test = fitted.among(~chosen), fitted.among(chosen)
    if test is None:
        return fitted, None
    key, operator = "test" if case.test else "holdout", case.measure or "u"
    if operator not in test.operators or not len(test.of(operator)[0]):
        cause = f"no row that is kept for testing has a value of {operator}"
        raise SettingError(key, cause, "Name its column under `value`, or change `measure`.")
    rows, values = test.of(operator)
    return fitted, (test.sites[rows], values)


def _read(job: Job, numbers: Numbers, key: str, spec: DataSpec) -> Measured:
    if len(spec.inputs) != numbers.d:
        raise SettingError(
            (key, "inputs"),
            f"there are {len(spec.inputs)} inputs, and the problem is {numbers.d}-D",
            "Give the domain, `data` and `test` the same dimension.",
        )
    table, lines = job.files[spec.content].values, job.files[spec.content].lines
    sites, values = table[:, : numbers.d], table[:, numbers.d :]
    values = values.reshape(len(lines), len(spec.columns_by_operator), -1)
    is_given = ~np.isnan(values).any(axis=2)
    values = np.where(is_given[..., None], values, 0.0)
    if spec.duplicates == "average":
        first, ones = first_occurrence(sites), np.ones(len(lines))
        sites, shares = (means_by_place(each, first, ones) for each in (sites, 1.0 * is_given))
        means = means_by_place(values.reshape(len(lines), -1), first, ones)
        values = means.reshape(*shares.shape, -1) / np.where(shares, shares, 1)[..., None]
        is_given, lines = shares > 0, lines[np.unique(first)]
    typed = numbers.arithmetic.typed
    return Measured(typed(sites), typed(values), is_given, lines, list(spec.columns_by_operator))
