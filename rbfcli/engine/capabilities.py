"""What a solution may be able to do, beyond giving its values."""

from enum import Enum


class Capability(Enum):
    """Each value says in words what a solution that lacks the capability does not have."""

    DERIVATIVES = "derivatives"
    CARDINALS = "cardinal functions"
    WEIGHTS = "quadrature weights"
    LEAVE_ONE_OUT = "leave-one-out errors"
    GCV = "generalised cross-validation"
    LIKELIHOOD = "likelihood"
    VARIANCES = "power function"
    NATIVE_NORM = "native norm"
    ERROR_ESTIMATE = "second solution"
    LOCAL_CHECK = "check between its nodes"
    CELLS = "cells of its own"
    SNAPSHOTS = "earlier states"
    VELOCITY = "velocity"


_OF_EQUATIONS = {
    Capability.ERROR_ESTIMATE,
    Capability.LOCAL_CHECK,
    Capability.CELLS,
    Capability.SNAPSHOTS,
    Capability.VELOCITY,
}
OF_KERNEL_INTERPOLANT = frozenset(Capability) - _OF_EQUATIONS
OF_LEAST_SQUARES = frozenset(
    {Capability.CARDINALS, Capability.WEIGHTS, Capability.LEAVE_ONE_OUT, Capability.GCV}
)
