"""Bound a case's memory from below, so that it can be refused before its nodes are built."""

from rbfcli.experiment.case import Case
from rbfcli.studies.metrics import METRICS
from rbfcli.studies.schemes.global_scheme import LINEAR_BYTES
from rbfcli.studies.schemes.scheme import Need
from rbfcli.studies.schemes.stencil_builder import ENTRY_BYTES, POINT_BYTES

_SMALLEST_EQUATION = 10  # nodes in a default stencil
_SYSTEM_BYTES = 40  # for each entry of an equation's matrix, with the cheapest solver
_CENTRES_BYTES = 320  # for each node of the smallest fit on other centres


def least_node_bytes(case: Case) -> float:
    """Give the bytes for each node that the case's scheme counts whatever the nodes are."""
    needs = {METRICS[name].needs if name in METRICS else None for name in case.metrics or [""]}
    if case.kind == "convergence" and needs <= {Need.NODES, Need.SHAPE} and not case.stencil:
        return 0
    size = case.stencil.size if case.stencil else _SMALLEST_EQUATION
    size = size if isinstance(size, int | float) else 1
    if case.equation:
        return 2 * (ENTRY_BYTES * size + POINT_BYTES) + _SYSTEM_BYTES * size
    if case.stencil:
        return ENTRY_BYTES * size + POINT_BYTES
    return _CENTRES_BYTES if case.centres or case.method else LINEAR_BYTES
