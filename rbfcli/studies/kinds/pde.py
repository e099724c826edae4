"""Kind `pde`: the table of `convergence`, for the solution of an `equation`."""

from dataclasses import replace

from rbfcli.studies.kinds import convergence

STUDY = replace(
    convergence.STUDY, summary="one row per case, with the errors of an `equation`'s solution"
)
