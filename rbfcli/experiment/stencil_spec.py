"""The settings of stencils."""

from typing import Annotated

from pydantic import PlainValidator, SerializeAsAny

from rbfcli.engine.stencils.layout import LAYOUTS
from rbfcli.engine.stencils.neighbours import TIES
from rbfcli.experiment.spec_types import (
    Scalar,
    Spec,
    any_case,
    check_scalar,
    shorthand,
    word_from,
)


class StencilSpec(Spec):
    """The nodes on which each local interpolant is built."""

    size: Annotated[
        float | str,
        PlainValidator(
            lambda size: "all" if any_case(size) == "all" else check_scalar(size),
            json_schema_input_type=float | str,
        ),
        SerializeAsAny(),
    ]
    """The number of nodes in a stencil; for an equation, also `all`. A bare one means the same."""
    layout: Annotated[str, word_from("layout", LAYOUTS)] | None = None
    """Round each of the evaluation `points` (default; as in SciPy), round each of the `nodes`
    (default for equations and `fallback`), or in 1-D `blocks` that share their ends."""
    ties: Annotated[str, word_from("rule for ties", TIES)] | None = None
    """Which of equally distant nodes join a stencil: those listed `first`, so that on a grid all
    stencils lean one way; or a `mixed` choice, which has no direction and never changes.
    Default: `mixed` on `even` nodes, and else `first`."""


Stencil = Annotated[StencilSpec, shorthand(lambda size: {"size": size}, StencilSpec | Scalar)]
