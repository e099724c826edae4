"""The eigenvalues of a discretised linear operator, with its conditions made homogeneous."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eig, eigh
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, splu

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.approximation import Matrices, applied
from rbfcli.engine.equations.bounded_end import shift_beyond
from rbfcli.engine.equations.discrete import Discrete
from rbfcli.engine.equations.numbering import Numbering
from rbfcli.engine.equations.pencil import Pencil
from rbfcli.engine.findings import Cause, Checked, Findings, doubt
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.operators import VALUE

_SHIFT = 1e-8  # of the operator's size; 0 itself may be an eigenvalue
_TIE = 1e-6  # values that differ by less than this share are equally good
_ROUGH = 1e-3  # the accuracy of a first look for more eigenvalues
_MORE, _SPARE = 6, 100  # eigenvalues: in each further search, and beyond twice those wanted
_INVARIANT = 1e-5  # the share by which the map may lead out of the subspace that was found
_REAL, _NEARLY_REAL = 1e-10, 1e-3  # the imaginary part's share of an eigenvalue


class Wanted(NamedTuple):
    """Which part of a spectrum to find."""

    n: int | None = None  # how many; all, if None
    lowest: bool = False  # from the bounded end, and not by the distance from 0
    functions: bool = False


class Modes(NamedTuple):
    """Eigenvalues (k,), and if they are wanted their functions, as states (size, k).

    `sampled` gives their values (points, unknowns, k) in the place of those.
    """

    values: Array
    functions: Array | None = None


def eigenvalues(equation: Discrete, wanted: Wanted) -> Checked[Modes]:
    """Solve J·v = λ·mass·v. The functions are whole states, unscaled, and may be complex."""
    pencil, findings = Pencil(equation), Findings()
    if wanted.n is None or _takes_dense(pencil.size, wanted.n):
        values, vectors = _of_arrays(pencil, wanted.functions)
    else:
        (values, vectors), findings = _iterated(pencil, wanted)
    values = np.where(np.abs(values.imag) <= _REAL * np.abs(values), values.real, values + 0j)
    order = _order(values, pencil, wanted)
    if vectors is None or not wanted.functions:
        return Checked(Modes(values[order]), findings)
    return Checked(Modes(values[order], pencil.at_all_nodes(vectors[:, order])), findings)


def eigenvalue_bytes(n: int, wanted: Wanted) -> float:
    """Estimate the memory of the dense arrays or the Krylov bases, without the sparse factors."""
    count = min(wanted.n or n, n)
    functions = 48.0 * n * count * wanted.functions
    if _takes_dense(n, count):
        return (56.0 if wanted.functions else 24.0) * n * n + functions
    return 8.0 * n * (12 * count + 4 * _SPARE) + functions


def sampled(
    modes: Modes, matrices: Matrices, numbering: Numbering, points: Array | None
) -> Checked[Modes]:
    """Evaluate any functions at some points, or else at the nodes, with a peak of +1."""
    if modes.functions is None:
        return Checked(modes)
    (at_nodes, _), (found, findings) = (
        applied(matrices, numbering, modes.functions.T, [VALUE], where) for where in (None, points)
    )
    scaled = with_unit_peak(*(each.reshape(len(each), -1).T for each in (found, at_nodes)))
    return Checked(
        modes._replace(functions=scaled.reshape(-1, numbering.count, len(found))), findings
    )


def with_unit_peak(functions: Array, reference: Array) -> Array:
    """Scale functions (m, k) to a largest value of +1, over their points and those of `reference`.

    The real part is kept. Of equally high peaks, the first gives the sign.
    """
    both = np.vstack([reference, functions])
    sizes = np.abs(both)
    peaks = both[(sizes >= (1 - _TIE) * sizes.max(axis=0)).argmax(axis=0), range(both.shape[1])]
    turned = (both / peaks).real
    return turned[len(reference) :] / turned.max(axis=0) + 0.0  # the sum makes −0 into 0


def _takes_dense(size: int, count: int) -> bool:
    return size < 4 * count + 2 * _SPARE


def _order(values: Array, pencil: Pencil, wanted: Wanted) -> Array:
    rank = pencil.direction * values.real if wanted.lowest else np.abs(values)
    return np.lexsort([values.imag, rank])[: wanted.n]


def _of_arrays(pencil: Pencil, with_vectors: bool) -> tuple[Array, Array | None]:
    matrix, diagonal = pencil.dense(), pencil.mass.diagonal()
    if pencil.is_symmetric:
        return _symmetric(matrix, pencil.mass.toarray(), with_vectors)
    if pencil.mass.count_nonzero() == pencil.size:
        matrix /= diagonal[:, None]
    else:
        matrix = splu(pencil.mass.tocsc()).solve(matrix)
    found = eig(matrix, right=with_vectors, overwrite_a=True, check_finite=False)
    return (found[0], _parted(*found)) if with_vectors else (found, None)


def _symmetric(matrix: Array, mass: Array, with_vectors: bool) -> tuple[Array, Array | None]:
    """Solve a symmetric problem whose mass is definite, of either sign. Both are overwritten."""
    if mass[0, 0] < 0:
        matrix *= -1
        mass *= -1
    found = eigh(
        matrix.T, mass.T, eigvals_only=not with_vectors, overwrite_a=True, overwrite_b=True
    )
    return found if with_vectors else (found, None)


def _parted(values: Array, vectors: Array) -> Array:
    """Give two real vectors to a double eigenvalue that small errors have made a complex pair."""
    is_pair = (values.imag != 0) & (np.abs(values.imag) <= _NEARLY_REAL * np.abs(values))
    own = vectors[:, is_pair]
    if is_pair.any():
        own = own * np.exp(-0.5j * np.angle((own * own).sum(axis=0)))  # its parts are orthogonal
        vectors[:, is_pair] = np.where(values[is_pair].imag < 0, own.real, own.imag)
    return vectors


def _iterated(pencil: Pencil, wanted: Wanted) -> Checked[tuple[Array, Array | None]]:
    """Find an invariant subspace that holds the wanted eigenvalues, and solve the problem in it.

    One Krylov sequence holds one vector of each eigenspace. So ARPACK starts anew, on the map
    without what it has found, until nothing else lies within reach of the shift.
    """
    assert wanted.n
    if wanted.lowest:
        shift = shift_beyond(pencil)
    else:
        shift = _SHIFT * float(np.median(pencil.row_sizes)) * pencil.may_float
    (inverse, solve_findings), findings = pencil.inverse(shift), Findings()
    basis, values, count = np.empty((pencil.size, 0)), np.empty(0, complex), wanted.n
    while True:
        inverses, vectors = _dominant(inverse, basis, count, 1e-12)
        basis = np.linalg.qr(np.hstack([basis, _real_span(inverses, vectors)]))[0]
        found = shift + 1 / inverses[_one_of_each_pair(inverses)]
        values = np.concatenate([values, found, found[found.imag != 0].conj()])
        reach = _reach(values[_order(values, pencil, wanted)], shift, pencil, wanted)
        if np.abs(inverses).max() * reach <= 1 + _TIE:
            break
        if abs(_dominant(inverse, basis, 1, _ROUGH)[0][0]) * reach < 1 - 10 * _ROUGH:
            break
        if len(values) > 2 * wanted.n + _SPARE:
            text = "eigenvalues that belong among these may be missing"
            findings = doubt(Cause.NOT_CONVERGED, text, "remove `eigenvalues` to find all")
            break
        count = max(_MORE, len(values) // 4)
    modes, doubts = _within(basis, pencil, inverse, shift)
    return Checked(modes, solve_findings() + findings + doubts)


def _reach(chosen: Array, shift: float, pencil: Pencil, wanted: Wanted) -> float:
    """Tell how far from the shift an eigenvalue may lie that would displace one of those chosen."""
    if not wanted.lowest:
        return float(abs(chosen[-1]) + abs(shift))
    height = max(np.sqrt(pencil.drift * np.ptp(chosen.real)), np.abs(chosen.imag).max())
    return float(np.hypot(np.abs(chosen.real - shift).max(), height))


def _dominant(
    inverse: Callable[[Array], Array], basis: Array, count: int, tolerance: float
) -> tuple[Array, Array]:
    """Find a map's largest eigenvalues and their vectors, apart from an invariant subspace."""

    def apart(x: Array) -> Array:
        return x - basis @ (x @ basis)

    size = len(basis)
    deflated = LinearOperator((size, size), lambda x: apart(inverse(apart(x))), dtype=float)
    start = apart(np.random.default_rng(basis.shape).standard_normal(size))
    try:
        return eigs(deflated, count, v0=start, tol=tolerance, ncv=max(2 * count + 1, 24))
    except ArpackError:
        raise EngineError("the eigenvalues do not converge", "Ask for fewer, or for all.") from None


def _one_of_each_pair(values: Array) -> Array:
    """Tell which to keep. ARPACK may give a complex eigenvalue with or without its conjugate."""
    return (values.imag >= 0) | ~np.isin(values.conj(), values)


def _real_span(values: Array, vectors: Array) -> Array:
    kept = _one_of_each_pair(values)
    return np.hstack([vectors[:, kept].real, vectors[:, kept & (values.imag != 0)].imag])


def _within(
    basis: Array, pencil: Pencil, inverse: Callable[[Array], Array], shift: float
) -> Checked[tuple[Array, Array | None]]:
    """Solve the problem in an invariant subspace, whose basis is orthonormal."""
    if pencil.is_symmetric:
        parts = (basis.T @ (part @ basis) for part in (pencil.stiffness, pencil.mass))
        values, vectors = _symmetric(next(parts), next(parts), True)
        return Checked((values, basis @ vectors))
    images, findings = np.column_stack([inverse(vector) for vector in basis.T]), Findings()
    projected = basis.T @ images
    if np.linalg.norm(images - basis @ projected) > _INVARIANT * np.linalg.norm(projected):
        text = "the eigenfunctions are nearly dependent, so rounding moves the eigenvalues"
        findings = doubt(Cause.ROUNDING, text, "ask for fewer")
    inverses, vectors = eig(projected)
    values = shift + 1 / inverses
    return Checked((values, _parted(values, basis @ vectors)), findings)
