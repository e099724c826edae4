"""The kinds of experiment: a case in, rows out. To add one, write it in `kinds` and list it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rbfcli.data.results import format_cell
from rbfcli.engine.compiled import always_compiled
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Cause
from rbfcli.errors import InputError, PluginError, SettingError, choices
from rbfcli.experiment.case import Case
from rbfcli.plugins.bundles import Bundle
from rbfcli.plugins.parts import loaded
from rbfcli.studies.kinds import convergence, fallback, field, pde, predictors, spectrum, training
from rbfcli.studies.study import FAILED, Job, Outline, Study, status_of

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


def study_of(case: Case) -> Study:
    if case.kind not in STUDIES:
        raise SettingError("kind", f"unknown kind '{case.kind}'", choices(case.kind, STUDIES))
    return STUDIES[case.kind]


def outline(job: Job) -> Outline:
    """Check a case without solving it, and say what it will write and cost."""
    with np.errstate(all="ignore"), job.case.arithmetic.active():
        return study_of(job.case).outline(job)


def compute(settings: str, trial: int, files: Mapping[str, Any]) -> Result:
    """Run the case that some JSON describes. Whatever goes wrong becomes a failed result."""
    try:
        with loaded(f for key, f in files.items() if isinstance(f, Bundle) and key in settings):
            job = Job(Case.model_validate_json(settings), trial, files)
            with np.errstate(all="ignore"), job.case.arithmetic.active(), always_compiled():
                tables, findings, sound_rows = study_of(job.case).run(job)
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
