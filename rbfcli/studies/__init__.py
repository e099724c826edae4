"""The kinds of experiment: a case in, rows out. To add one, write it in `kinds` and list it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rbfcli.data.results import format_cell
from rbfcli.engine.compiled import always_compiled
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Cause
from rbfcli.errors import InputError, PluginError
from rbfcli.experiment.case import Case
from rbfcli.plugins.bundles import Bundle
from rbfcli.plugins.parts import loaded
from rbfcli.studies.kinds import convergence, fallback, field, pde, predictors, spectrum, training
from rbfcli.studies.least_memory import least_node_bytes
from rbfcli.studies.study import FAILED, Job, Outline, status_of

STUDIES = {
    "convergence": convergence.STUDY,
    "predictors": predictors.STUDY,
    "spectrum": spectrum.STUDY,
    "field": field.STUDY,
    "fallback": fallback.STUDY,
    "pde": pde.STUDY,
    "training": training.STUDY,
}


class Result(NamedTuple):
    """The outcome of a case, as the text that goes into the tables."""

    status: str
    message: str
    rows: dict[str, list[list[str]]]
    sound_rows: int = 0  # leading rows that are `ok` in spite of the status
    cause: str = ""

    @classmethod
    def failure(cls, cause: Cause, message: str) -> "Result":
        return cls(FAILED, " ".join(message.split()), {}, 0, cause.value)


def outline(job: Job) -> Outline:
    """Check a case without solving it, and say what it will write and cost."""
    with np.errstate(all="ignore"), job.case.arithmetic.active():
        return STUDIES[job.case.kind].outline(replace(job, node_bytes=least_node_bytes(job.case)))


@contextmanager
def working_on(job: Job) -> Iterator[None]:
    """Activate a job's plug-ins and precision, and the loops that give the same digits anywhere."""
    bundles = (file for file in job.files.values() if isinstance(file, Bundle))
    with (
        loaded(bundles),
        np.errstate(all="ignore"),
        job.case.arithmetic.active(),
        always_compiled(),
    ):
        yield


def compute(settings: str, trial: int, files: Mapping[str, Any]) -> Result:
    """Run the case that some JSON describes. Whatever goes wrong becomes a failed result."""
    try:
        used = {key: file for key, file in files.items() if key in settings}
        with loaded(file for file in used.values() if isinstance(file, Bundle)):
            job = Job(Case.model_validate_json(settings), trial, used)
        with working_on(job):
            tables, findings, sound_rows = STUDIES[job.case.kind].run(job)
            rows = {name: [list(map(format_cell, r)) for r in tables[name]] for name in tables}
    except MemoryError:
        return Result.failure(Cause.RESOURCES, "out of memory. Use fewer nodes, or fewer --jobs.")
    except PluginError as error:
        return Result.failure(Cause.PLUGIN, str(error))
    except (EngineError, InputError) as error:
        return Result.failure(Cause.BAD_INPUT, str(error))
    except Exception as error:
        return Result.failure(Cause.NO_SOLUTION, f"{type(error).__name__}: {error}")
    status, message, cause = status_of(findings)
    return Result(status, message, rows, sound_rows, cause)
