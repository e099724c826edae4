"""What the steady solve, the time steps and the eigenvalues need of discretised equations."""

from typing import NamedTuple, Protocol

from rbfcli.engine.equations.numbering import Numbering
from rbfcli.engine.equations.sparse_solvers import Matrix
from rbfcli.engine.findings import Findings
from rbfcli.engine.numbers.arithmetic import Array


class System(Protocol):
    """A matrix that is ready for solves. Its solutions are 0 where values are given.

    Each of its `null` vectors (size, m) may be added to a solution. A source of that shape is then
    an unknown too, whose factor in the last solve is its `imbalance`: 0 if there is a solution.
    """

    findings: Findings
    method: str
    null: Array
    imbalance: Array

    def solve(self, side: Array) -> Array: ...


class Discrete(Protocol):
    """Rows for the entries of a state that have no given value: the equations', and then others.

    The residual and the Jacobian of a wave take its velocities too.
    """

    @property
    def numbering(self) -> Numbering: ...

    @property
    def given(self) -> Array:
        """Which entries (size,) have their values given."""

    @property
    def row_columns(self) -> Array | None:
        """The entry that each row solves for; None if there are more rows."""

    @property
    def row_fields(self) -> Array:
        """The equation of each of the leading rows. Any further rows are conditions."""

    @property
    def weighing(self) -> Matrix:
        """The matrix (rows, size) that takes a source for each equation to the rows."""

    @property
    def mass(self) -> Matrix:
        """That of the derivatives in time: `weighing`, with zeros for the steady unknowns."""

    @property
    def is_linear(self) -> bool: ...

    @property
    def is_fixed(self) -> bool:
        """Whether one Jacobian serves all states, at all times."""

    @property
    def feels_level(self) -> bool:
        """Whether a source or a flux through the boundary depends on the first unknown itself."""

    @property
    def keeps_energy(self) -> bool:
        """Whether a wave has no damping, no moving values, and a mass in every row."""

    @property
    def source_sizes(self) -> Array:
        """For each equation, the constant source that is as large as its data."""

    def data(self, t: float) -> Array:
        """Give the values that are given."""

    def residual(self, u: Array, t: float) -> Array: ...

    def jacobian(self, u: Array, t: float) -> Matrix: ...

    def solver(self, matrix: Matrix, repeated: bool = False, may_float: bool = False) -> System:
        """Prepare to solve with a matrix (rows, size), once or many times.

        With `may_float`, it is searched for null vectors.
        """


class States(NamedTuple):
    """The states at some times, and how they were reached."""

    times: Array  # (T,)
    values: Array  # (T, size), or for a wave (T, 2·size)
    findings: Findings
    method: str
    steps: int
    null: Array  # (size, m): functions that may be added
    gains: Array | None = None  # (k, k), of a system, as `coupling.gains_of` gives them
    extremes: Array | None = None  # (2, k): each unknown's least and largest value since t = 0
