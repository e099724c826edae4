"""What the steady solve, the time steps and the eigenvalues need of a discretised equation."""

from typing import TypeAlias

from rbfcli.engine.equations.element_systems import ElementSystem
from rbfcli.engine.equations.linear_systems import LinearSystem
from rbfcli.engine.equations.rows import Discretised
from rbfcli.engine.equations.weak_rows import WeakRows

# Both have `given` and `data`, `residual`, `jacobian` and `mass`, and a `solver` for such matrices.
Discrete: TypeAlias = Discretised | WeakRows
System: TypeAlias = LinearSystem | ElementSystem
