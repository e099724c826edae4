"""The approximation that a case describes."""

from rbfcli.studies.approximation import Approximation
from rbfcli.studies.centres import Greedy, LeastSquares
from rbfcli.studies.stencil_approximation import LocalApproximation
from rbfcli.studies.study import Job
from rbfcli.studies.user_method import UserMethod


def approximation_of(job: Job) -> Approximation:
    if job.case.equation:
        from rbfcli.studies.equation import EquationApproximation  # slow to import

        return EquationApproximation(job)
    if job.case.method:
        return UserMethod(job)
    if job.case.centres:
        return Greedy(job) if job.case.centres.greedy else LeastSquares(job)
    return LocalApproximation(job) if job.case.stencil else Approximation(job)
