"""The approximation that a case describes."""

from rbfcli.studies.approximation import Approximation
from rbfcli.studies.equation import EquationApproximation
from rbfcli.studies.stencil_approximation import LocalApproximation
from rbfcli.studies.study import Job


def approximation_of(job: Job) -> Approximation:
    if job.case.equation:
        return EquationApproximation(job)
    return LocalApproximation(job) if job.case.stencil else Approximation(job)
