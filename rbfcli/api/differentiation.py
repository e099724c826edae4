"""`rbfcli.weights`."""

import math
import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgWarning

from rbfcli.api.arguments import named_kernel, point_array, require_finite
from rbfcli.api.shape_choice import choose_on_stencils, named_rule
from rbfcli.api.surface_argument import SurfaceSides, surface_from
from rbfcli.api.wording import as_warning
from rbfcli.engine.findings import Findings
from rbfcli.engine.geometry.nodes import first_occurrence
from rbfcli.engine.runtime.threads import blas_threads_for
from rbfcli.engine.solvers import Solver
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.spaces.operators import parse_operator
from rbfcli.engine.spaces.polynomials import tail_size
from rbfcli.engine.spaces.tangential import along_surface
from rbfcli.engine.stencils.layout import arrange
from rbfcli.engine.stencils.on_surface import arrange_on_surface, surface_weights
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.engine.stencils.weights import sparse_weights
from rbfcli.errors import InputError


def weights(
    nodes: ArrayLike,
    operator: str,
    *,
    at: ArrayLike | None = None,
    surface: str | os.PathLike[str] | ArrayLike | None = None,
    stencil: int | None = None,
    kernel: str | Mapping[str, Any] | None = None,
    degree: int | None = None,
    epsilon: float | str | None = None,
    **parameters: float,
) -> Any:
    """Give the RBF-FD matrix W of a linear operator L: ``W @ u(nodes)`` is about Lu at `at`.

    Weights that rounding may have spoiled give a `scipy.linalg.LinAlgWarning`.

    Parameters
    ----------
    nodes : array_like, shape (n, d)
        Distinct points.
    operator : str
        A formula that is linear in u and its derivatives up to the fourth, such as
        ``"u_xx + u_yy"``, ``"(1 + x^2)*u_xy - 3*u"`` or ``"u_x1x4"``; or ``"laplacian"``.
    at : array_like, shape (m, d), optional
        Where the operator is taken. By default, at the nodes.
    surface : str, path or array_like of shape (n, 3), optional
        The surface on which 3-D nodes lie: ``"sphere"`` (of any centre and radius), a formula in
        x, y and z that is 0 on it, an STL or OBJ file, or the nodes' normals, all to one side.
        Derivatives are then along it: ``u_x`` is the first component of the surface gradient,
        ``u_xy`` is the second component of the gradient of that, and ``"laplacian"`` is the
        Laplace–Beltrami operator. Normals give only first derivatives and the Laplacian, at nodes.
    stencil : int, optional
        The number of nearest nodes in each row. By default twice the number of polynomials, and
        at least 10. A stencil that cannot determine the polynomials grows.
    kernel : str, optional
        By default ``cubic``, or ``quintic`` for an operator of the third or fourth order.
    degree : int, optional
        The weights are exact for polynomials up to this degree, and their error falls as
        h^(degree + 1 − order). By default the order plus 2 for a kernel without a shape, else 0.
    epsilon : float or str, optional
        The shape, or a rule that goes by the nodes alone. By default ``"condition"``.
    **parameters
        ``nu`` for ``matern``, and ``beta`` for ``generalized_multiquadric``.

    Returns
    -------
    scipy.sparse.csr_array, shape (m, n)
        W, with a row for each point of `at` and a column for each node.

    Notes
    -----
    On a surface, each stencil is projected on the tangent plane at its point, and the polynomials
    are those of that plane. A stencil takes no nodes from behind a thin body or a sharp edge.
    One that must reach over a blunt crease of a mesh, for want of nodes, gives the warning too.

    Examples
    --------
    >>> import numpy as np, rbfcli
    >>> nodes = np.random.default_rng(0).random((200, 2))
    >>> W = rbfcli.weights(nodes, "u_xx + u_yy", at=[[0.5, 0.5]])
    >>> print((W @ (nodes[:, 0] ** 2 * nodes[:, 1])).round(8))
    [1.]

    On the unit sphere, the Laplacian of z is −2z:

    >>> nodes = np.random.default_rng(0).standard_normal((2000, 3))
    >>> nodes /= np.linalg.norm(nodes, axis=1, keepdims=True)
    >>> W = rbfcli.weights(nodes, "laplacian", surface="sphere", at=[[0.6, 0, 0.8]])
    >>> print((W @ nodes[:, 2]).round(2))
    [-1.6]
    """
    sites = np.ascontiguousarray(point_array(nodes, "nodes"))
    n, d = sites.shape
    points = sites if at is None else point_array(at, "at", d)
    require_finite(sites, "nodes")
    require_finite(points, "at")
    if not (n and len(points)):
        raise InputError("`nodes` or `at` is empty", "Give at least one point.")
    for node in np.flatnonzero((first := first_occurrence(sites)) != np.arange(n)):
        raise InputError(f"nodes {first[node]} and {node} coincide", "Remove one.")
    parsed = parse_operator(operator, points)
    found = named_kernel(kernel or ("cubic" if parsed.order <= 2 else "quintic"), d, parameters)
    parsed.require(found)
    if degree is None:
        degree = max(parsed.order + 2 if found.family.scale_free else 0, found.order - 1)
    size = (
        min(n, max(10, 2 * tail_size(d if surface is None else 2, degree)))
        if stencil is None
        else int(stencil)
    )
    if size < 1 or degree < -1:
        raise InputError("`stencil` is below 1, or `degree` is below -1", "Raise it.")
    space, epsilon = Space(found, sites, int(degree)), 1.0 if found.family.scale_free else epsilon
    with blas_threads_for(size), np.errstate(all="ignore"):
        if surface is None:
            layout = arrange(space, points, size, "points")
        else:
            manifold = surface_from(surface, sites, points, parsed)
            [parsed] = along_surface([parsed], points, manifold)
            layout = arrange_on_surface(space, points, size, "points", SurfaceSides(manifold))
        chosen: Findings = ()
        if epsilon is None or isinstance(epsilon, str):
            rule = named_rule((epsilon or "condition").lower(), space, False, size)
            shapes, chosen = choose_on_stencils(layout, rule)
        elif 0 < epsilon < math.inf:
            shapes = np.full(len(points), float(epsilon))
        else:
            raise InputError(f"`epsilon` is {epsilon}", "Give a number above 0, or a rule.")
        local = ShapedStencils(layout, shapes, Solver())
        if surface is None:
            [matrix], rounding = sparse_weights(local, points, [parsed])
        else:
            [matrix], rounding = surface_weights(local, [parsed], n)
    if warning := as_warning(rounding + chosen + layout.findings):
        warnings.warn(warning, LinAlgWarning, stacklevel=2)
    matrix.sort_indices()
    return matrix
