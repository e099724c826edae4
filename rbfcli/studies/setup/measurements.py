"""The nodes and values that `data`, `test` and `holdout` describe."""

from typing import Any

import numpy as np

from rbfcli.engine.geometry.nodes import average_duplicates
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import SettingError
from rbfcli.studies.setup.numbers import Numbers, generator
from rbfcli.studies.study import Job


def read_measurements(job: Job, numbers: Numbers) -> tuple[Array, Array, Array, Any]:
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
